# Every parameter, with its default. Pass a copy to a launch file as params_file.

/**/face_roi_node:
  ros__parameters:
    # QoS of the input; auto is reliable if every publisher offers that. One of auto, reliable,
    # best_effort.
    reliability: "auto"
    # raw: Image on the topic. compressed: CompressedImage on the topic, or else on
    # <topic>/compressed. auto: the first of these three that has a publisher. One of auto, raw,
    # compressed.
    transport: "auto"
    # Most images that wait; a node that falls further behind drops the oldest. From 1 to 1000.
    queue_size: 30
    # Face detector: the bundled yunet, or yolo with weights. One of yunet, yolo.
    detector: "yunet"
    # Path of the detector's weights; empty for the bundled YuNet's.
    weights: ""
    # Where yolo runs, such as cpu or cuda:0.
    device: "cpu"
    # What is averaged: skin patches, or the whole face box. One of skin, box.
    roi: "skin"
    # Most faces measured at once, largest first. From 1 to 32.
    max_faces: 4
    # Width of the smallest face searched for; more is faster in large images. From 20 to 1000.
    min_face_px: 40

/**/prism_node:
  ros__parameters:
    # QoS of the input; auto is reliable if every publisher offers that. One of auto, reliable,
    # best_effort.
    reliability: "auto"
    # Least confidence for the status OK. From 0.5 to 1.
    min_confidence: 0.9
    # Length of trace behind one estimate, in seconds. From 6 to 30.
    window_s: 10.0
    # Lowest heart rate looked for. From 30 to 100.
    min_bpm: 30.0
    # Highest heart rate looked for. From 100 to 240.
    max_bpm: 220.0
