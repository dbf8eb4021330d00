# Every parameter, with its default. Pass a copy to a launch file as params_file.

/**/face_roi_node:
  ros__parameters:
    # raw takes Image on the topic; compressed takes a compressed image or video on the topic or on
    # <topic>/compressed, /ffmpeg or /foxglove; auto takes the first of these that has a publisher.
    # One of auto, raw, compressed.
    transport: "auto"
    # QoS of the image subscription; auto is reliable if every publisher offers that. One of auto,
    # reliable, best_effort.
    reliability: "auto"
    # Most images that wait; a node that falls further behind drops the oldest. From 1 to 1000.
    queue_size: 30
    # Which clock to believe: header is the frames' own stamps, arrival is when they were received
    # or recorded; auto compares the two. One of auto, header, arrival.
    clock: "auto"
    # Face detector; yolo needs weights, and OpenCV's cascade stands in for a missing yunet. One of
    # yunet, yolo, cascade.
    detector: "yunet"
    # Path of the detector's weights; empty for its makers' own.
    weights: ""
    # Where yolo runs, such as cpu or cuda:0.
    device: "cpu"
    # What is averaged: skin patches, or the whole face box. One of skin, box.
    roi: "skin"
    # Most faces measured at once, largest first. From 1 to 32.
    max_faces: 4
    # Width of the smallest face searched for; more is faster in large images. From 20 to 1000.
    min_face_px: 40
    # Follow each chest too, for the breathing rate.
    breathing: true
    # Whether the images are raw or rectified, for positions; auto is rectified if the topic's name
    # says so, as image_rect does. One of auto, raw, rectified.
    image_geometry: "auto"

/**/prism_node:
  ros__parameters:
    # QoS of the trace subscription; auto is reliable if every publisher offers that. One of auto,
    # reliable, best_effort.
    reliability: "best_effort"
    # Most traces that wait; a node that falls further behind drops the oldest. From 1 to 10000.
    queue_size: 300
    # Which clock to believe: header is the frames' own stamps, arrival is when they were received
    # or recorded; auto compares the two. One of auto, header, arrival.
    clock: "auto"
    # prism is the checked estimator; paper is PRISM as published, which has its own constants and
    # gives only raw_bpm, with the status UNCHECKED. One of prism, paper.
    method: "prism"
    # Read the breathing rate from chest_trace too.
    breathing: true
    # Least confidence for the status OK. From 0.5 to 1.
    min_confidence: 0.9
    # Length of trace behind one estimate, in seconds. From 8 to 20.
    window_s: 10.0
    # Length of trace that alpha and lambda are chosen from, in seconds. From 20 to 120.
    history_s: 60.0
    # Values of alpha to choose from: blue's share, against red's, in the projection. From -1 to 1.
    alphas: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    # Values of lambda to choose from: the baseline's smoothness, in s^3 at 30 fps. From 0.005 to
    # 10.
    lambdas_s3: [0.01, 0.05, 0.1, 0.5, 1.0]
