# The nodes' parameters and defaults. Pass a copy to a launch file as params_file.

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
    # Path of the detector's weights; empty for the downloaded YuNet.
    weights: ""
    # Where yolo runs, such as cpu or cuda:0.
    device: "cpu"
    # What is averaged: skin patches, or the whole face box. One of skin, box.
    roi: "skin"
    # Most people measured at once, largest first. From 1 to 32.
    max_faces: 4
    # Width of the smallest face searched for; raise it for a faster search. From 20 to 1000.
    min_face_px: 40
    # Follow each chest too, for the breathing rate.
    breathing: true
    # Find bodies too, and so measure people whose face does not show.
    bodies: true
    # A folder with MediaPipe Pose, or YOLO person or pose weights; empty for the download.
    body_weights: ""
    # The class ids on detections that mean a person, with commas between.
    person_classes: "person,0"
    # Whether the images are raw or rectified, for positions; auto is rectified if the topic's name
    # says so, as image_rect does. One of auto, raw, rectified.
    image_geometry: "auto"
    # The frame of the positions, such as map; it needs tf2. Empty for the camera's own frame.
    fixed_frame: ""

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
    # prism gives each rate a confidence; paper is PRISM as published, which has its own constants
    # and gives only raw_bpm, with the status UNCHECKED. One of prism, paper.
    method: "prism"
    # Read the breathing rate from chest_trace too.
    breathing: true
    # Least confidence for the status OK. No confidence exceeds 0.99. From 0.5 to 1.
    min_confidence: 0.9
    # Length of trace behind one estimate, in seconds. From 8 to 20.
    window_s: 10.0
    # Length of trace that alpha and lambda are chosen from, in seconds. From 20 to 120.
    history_s: 60.0
    # Values of alpha to choose from: blue's share, against red's, in the pulse signal. From -1 to
    # 1.
    alphas: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    # Values of lambda to choose from: the baseline's smoothness, in s^3 at 30 fps. From 0.005 to
    # 10.
    lambdas_s3: [0.01, 0.05, 0.1, 0.5, 1.0]

/**/board_node:
  ros__parameters:
    # The address to listen on; 0.0.0.0 shows the page to anybody who can reach this computer.
    host: "127.0.0.1"
    # The port; 0 for 8642, or any free one if that is taken. From 0 to 65535.
    port: 0
    # A slower heart rate stands out. From 0 to 300.
    min_bpm: 50.0
    # A faster heart rate stands out. From 0 to 300.
    max_bpm: 120.0
    # Slower breathing stands out. From 0 to 100.
    min_breaths_per_min: 10.0
    # Faster breathing stands out. From 0 to 100.
    max_breaths_per_min: 30.0
