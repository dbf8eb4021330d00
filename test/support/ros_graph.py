"""A ROS graph for one test: the package's nodes as processes, and a node to drive them with."""

import time
from contextlib import ExitStack, suppress

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from support.ros_process import PATIENCE_S, Process, command_of, free_domain, stay_on_this_host

from prism_ros.nodes.output.messages import header

MATCH_S = 0.3  # the two ends of a topic learn of each other at slightly different times


class Graph(ExitStack):
    def __init__(self, folder):
        super().__init__()
        stay_on_this_host()
        self.folder = folder
        self.processes = []
        self.domain = self.enter_context(free_domain())
        context = rclpy.Context()
        options = {"signal_handler_options": SignalHandlerOptions.NO, "domain_id": self.domain}
        rclpy.init(args=[], context=context, **options)
        self.callback(context.shutdown)
        self.node = rclpy.create_node("test", context=context, start_parameter_services=False)
        self.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.callback(self.executor.shutdown)
        self._reports = self.collect(DiagnosticArray, "/diagnostics")
        self._clock = None

    def rename(self, name):
        """Drive the nodes with a node of that name from now on."""
        self.node = rclpy.create_node(name, context=self.node.context)
        self.callback(self.node.destroy_node)
        self.executor.add_node(self.node)

    def run(self, command, **environment):
        process = Process(command, self.folder, ROS_DOMAIN_ID=str(self.domain), **environment)
        self.processes.append(process)
        self.callback(process.clean_up)
        return process

    def start(self, program, *remappings, **parameters):
        """With use_sim_time and no clock, no delay of a loaded machine counts as a stall."""
        return self.run(command_of(program, *remappings, **parameters))

    def collect(self, kind, topic, **options):
        """A list that grows with the topic's messages while the graph spins."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, 1000, **options)
        return messages

    def publisher(self, kind, topic, reliable=True, depth=1000, **qos):
        """A publisher, once a subscriber has matched it."""
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        profile = QoSProfile(depth=depth, reliability=policy, **qos)
        publisher = self.node.create_publisher(kind, topic, profile)
        self.wait_for(publisher.get_subscription_count, f"a subscriber to {topic}")
        self.spin_for(MATCH_S)
        return publisher

    def set_clock(self, time_ns):
        self._clock = self._clock or self.publisher(Clock, "/clock")
        self._clock.publish(Clock(clock=header(time_ns, "").stamp))

    def call(self, kind, name, request):
        client = self.node.create_client(kind, name)
        self.wait_for(client.service_is_ready, f"the service {name}")
        self.spin_for(MATCH_S)
        return self.result(client.call_async(request))

    def result(self, future):
        self.wait_for(future.done, "a reply")
        return future.result()

    def reports(self, node):
        """The node's diagnostic statuses so far, oldest first."""
        return [status for status in self.statuses() if status.name == f"{node}: input"]

    def statuses(self):
        return [status for report in self._reports for status in report.status]

    def wait_for_report(self, node, wanted=lambda status: True):
        """The first of the node's coming statuses that is `wanted`."""
        old = len(self.reports(node))
        return self.wait_for(
            lambda: next(filter(wanted, self.reports(node)[old:]), None), f"a report from {node}"
        )

    def wait_for_publisher(self, node):
        """Until a node that has had no input yet knows of its publisher."""
        self.wait_for_report(node, lambda status: "has a publisher" in status.message)

    def wait_for_count(self, node, frames):
        """The node's diagnostic values, once it has taken that many frames."""
        return values(self.wait_for_report(node, lambda status: values(status)["frames"] >= frames))

    def wait_for(self, condition, what="a condition"):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            if time.monotonic() > deadline_s:
                logs = "\n".join(process.output[-3000:] for process in self.processes)
                reports = [report.status[0].message for report in self._reports[-4:]]
                raise TimeoutError(f"waited in vain for {what}; diagnostics: {reports}\n{logs}")
            self.executor.spin_once(timeout_sec=0.05)
        return result

    def drain(self):
        """Until nothing more waits for this node, however long a busy machine takes over that."""
        with suppress(TimeoutException):
            while True:
                self.executor.wait_for_ready_callbacks(timeout_sec=0.1)[0]()

    def spin_for(self, seconds):
        deadline_s = time.monotonic() + seconds
        self.executor.spin_once(timeout_sec=0)
        while (left_s := deadline_s - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=left_s)


def values(status):
    return {
        item.key: item.value if item.key == "clock" else float(item.value) for item in status.values
    }
