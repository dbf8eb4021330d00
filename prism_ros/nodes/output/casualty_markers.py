"""casualty_markers: everybody on the board, where they were measured."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from prism_ros.display.board import Board
from prism_ros.display.overlay import ALERT, NOT_OK, OK
from prism_ros.nodes.output.markers import ball_and_text
from prism_ros.nodes.output.messages import header

UP = (0, 0, 1)  # in a fixed frame (REP 103)
LIFETIME_S = 3  # they are renewed each second, so that no age stands still if the board dies


class CasualtyMarkers:
    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(MarkerArray, "casualty_markers", 1)

    def show(self, board: Board) -> None:
        if self._publisher.get_subscription_count():
            placed = (person for person in board.people() if person["marker"])
            self._publisher.publish(MarkerArray(markers=[m for p in placed for m in _markers(p)]))


def _markers(person: Mapping[str, Any]) -> list[Marker]:
    place, findings = person["marker"], [sign["finding"] for sign in person["signs"]]
    alerted = any(finding and finding["alert"] for finding in findings)
    colour = ALERT if alerted else OK if person["life_s"] > 0 else NOT_OK
    words = "\n".join(map(_words, person["signs"]))
    # A stamp of zero makes RViz use the latest transform.
    stamped = header(0, place.frame)
    return ball_and_text(stamped, person["number"], place.point_m, UP, words, colour, LIFETIME_S)


def _words(sign: Mapping[str, Any]) -> str:
    if not (finding := sign["finding"]):
        return f"{sign['name']} unknown"
    rate, age_s = finding["rate"], finding["age_s"]
    age = f"{age_s:.0f} s" if age_s < 100 else f"{age_s / 60:.0f} min"
    found = finding["cause"] if rate is None else f"{rate:.0f} {finding['unit']}"
    return found if sign["now"] else f"{found}, {age} ago"
