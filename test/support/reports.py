"""Made-up records of people, as a robot would send them. Needs no ROS."""

from dataclasses import replace
from math import nan

import numpy as np
from support.bags import header, typestore
from support.node_inputs import START_NS

from prism_ros.breathing.result import Breathing, BreathingStatus
from prism_ros.mission.reports import Place, Report
from prism_ros.pulse.result import Estimate, Status
from prism_ros.trace import NO_BOX
from prism_ros.vitals.record import Vitals

RUN = 7_000_000


def report(t_s, face=1, pulse=72, breathing=15, at=None, source="rover", sd_m=0.2, frame="map"):
    """Each rate is a number, or the name of a status. `at` is x and y in the map."""
    stamp_ns, face_id = START_NS + round(t_s * 1e9), RUN + face

    def estimate(kind, statuses, value):
        if isinstance(value, str):
            return kind(stamp_ns, face_id, statuses[value], 99.0, 0.3)
        return kind(stamp_ns, face_id, statuses.OK, float(value), 0.97)

    breaths = estimate(Breathing, BreathingStatus, breathing)
    record = Vitals(
        stamp_ns=stamp_ns,
        t_s=t_s,
        face_id=face_id,
        box=NO_BOX,
        pulse=estimate(Estimate, Status, pulse),
        breathing=replace(breaths, since_breath_s=9.0 if breathing == "BREATHS_STOPPED" else nan),
    )
    return Report(source, record, at and Place(frame, frame != "camera", (*at, 0.2), sd_m))


def visit(start_s, face=1, seconds=5, **facts):
    """Some seconds of the same facts, and then the robot turns away."""
    reports = [report(start_s + s, face, **facts) for s in range(seconds)]
    for s, status in enumerate(("MOTION", "FACE_LOST"), seconds):
        reports.append(report(start_s + s, face, **{**facts, "pulse": status, "breathing": status}))
    return reports


def pose_message(place):
    types, covariance = typestore().types, np.zeros(36)
    covariance[0] = place.sd_m**2 if place else 0
    point = types["geometry_msgs/msg/Point"](*(place.point_m if place else [nan] * 3))
    pose = types["geometry_msgs/msg/Pose"](point, types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1))
    return types["geometry_msgs/msg/PoseWithCovariance"](pose, covariance)


def record_message(one):
    """A VitalSigns of rosbags, which makes it from msg/."""
    types, (_, record, place) = typestore().types, one
    stamped, box = header(record.stamp_ns), types["prism_ros/msg/FaceBox"](*record.box)
    pulse, breaths = record.pulse, record.breathing
    placed = replace(stamped, frame_id=place.frame) if place else stamped
    return types["prism_ros/msg/VitalSigns"](
        *(stamped, record.face_id, "box 3"),
        types["prism_ros/msg/HeartRate"](
            *(stamped, record.face_id, pulse.bpm, pulse.raw_bpm, pulse.confidence),
            *(int(pulse.status), 3.0, 10.0, box),
        ),
        types["prism_ros/msg/BreathingRate"](
            *(stamped, record.face_id, breaths.breaths_per_min, breaths.raw_breaths_per_min),
            *(breaths.confidence, int(breaths.status), 30.0, box),
        ),
        types["prism_ros/msg/LastRate"](*record.last_pulse),
        types["prism_ros/msg/LastRate"](*record.last_breathing),
        *(breaths.since_breath_s, box),
        types["geometry_msgs/msg/PoseWithCovarianceStamped"](placed, pose_message(place)),
    )


def serialized(one):
    return bytes(typestore().serialize_cdr(record_message(one), "prism_ros/msg/VitalSigns"))


def bag_records(reports):
    """For `write_bag`."""
    return [(f"/{r.source}/vital_signs", r.record.stamp_ns, record_message(r)) for r in reports]
