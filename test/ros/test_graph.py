"""The topics, services and actions in interface.txt, against those of the running nodes."""

from pathlib import Path

from rclpy.action import get_action_server_names_and_types_by_node

ROS_OWN = ("/rosout", "/parameter_events")


def offered(node, name):
    calls = {
        "create_publisher": node.get_publisher_names_and_types_by_node(name, "/"),
        "create_service": node.get_service_names_and_types_by_node(name, "/"),
        "ActionServer": get_action_server_names_and_types_by_node(node, name, "/"),
        "input": node.get_subscriber_names_and_types_by_node(name, "/"),
    }
    for call, topics in calls.items():
        for topic, (kind, *_) in topics:
            if not (topic in ROS_OWN or topic.startswith(f"/{name}/") or "/_action/" in topic):
                shown = topic if topic == "/diagnostics" else topic[1:]
                kind = "" if call == "input" else " " + kind.rpartition("/")[2]
                yield f"ros {shown}: {call}{kind}"


def test_the_graph_is_the_promised_one(graph):
    lines = (Path(__file__).parents[1] / "interface.txt").read_text().splitlines()
    names = ["face_roi_node", "prism_node", "camera_node", "board_node"]
    for name in names:
        graph.start(name)
    graph.wait_for(lambda: graph.node.count_subscribers("/camera_info"), "the last subscription")
    graph.wait_for(lambda: graph.node.count_publishers("/image"), "the camera")
    graph.wait_for(lambda: graph.node.count_subscribers("/sensor_status"), "the board")
    graph.wait_for(lambda: graph.node.count_subscribers("/vital_signs"), "its other input")
    graph.wait_for_report("prism_node")
    found = {line for name in names for line in offered(graph.node, name)}
    assert found == {line for line in lines if line.startswith("ros ")}
