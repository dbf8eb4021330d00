"""Plans as launch's own actions. This is the only module that imports launch."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import EmitEvent, ExecuteProcess, GroupAction, OpaqueFunction, TimerAction
from launch.events import Shutdown, matches_action
from launch.events.process import ProcessExited, ShutdownProcess, SignalProcess
from launch.launch_description_sources import get_launch_description_from_python_launch_file
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from prism_ros.errors import InputError
from prism_ros.nodes.launching.plans import Arguments, Lives, Program, namespace_of, truth

RESPAWN_DELAY_S = 1.0
DELIVERY_S = 1.5  # for the last frames to pass through both nodes
HELPERS = ("bag_probe", "recorder", "replay_pacer")  # out of the sight of `ros2 run`

Step = Callable[[], list[Action]]


class LaunchFailure(RuntimeError):
    """Ends the launch. An exception is the only way to make `ros2 launch` exit non-zero."""


def description(arguments: Sequence[Action], add: Callable[[Group], None]) -> LaunchDescription:
    """A launch file in which `add` fills the group. Its scope keeps the arguments' defaults in."""

    def start(context: LaunchContext) -> list[Action]:
        group = Group(context.launch_configurations)
        try:
            add(group)
        except InputError as error:
            group.processes.clear()
            return group.fail(str(error))
        return group.processes

    return LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=start)])])


def node_arguments(*, but: tuple[str, ...] = ()) -> list[Action]:
    """prism.launch.py's declarations, so that `--show-args` lists just what a file takes."""
    path = Path(get_package_share_directory("prism_ros"), "launch", "prism.launch.py")
    declared = get_launch_description_from_python_launch_file(str(path)).get_launch_arguments()
    return [argument for argument in declared if argument.name not in but]


def helper(name: str) -> str:
    return str(Path(get_package_prefix("prism_ros"), "libexec", "prism_ros", name))


class Group:
    """The processes of one launch file, which end together."""

    def __init__(self, given: Arguments) -> None:
        self.given, self.namespace = given, namespace_of(given)
        self.processes: list[Action] = []
        self._required, self._ending = truth(given, "required"), False

    def keep_running(self, programs: Sequence[Program]) -> None:
        for program in programs:
            self._node(program, self._counting_deaths(program.name), respawn=True)

    def run_once(self, program: Program, then: Step) -> Action:
        return self._node(program, self._expecting_success(program.name, then), respawn=False)

    def execute(self, name: str, command: list[str], then: Step, **options: object) -> None:
        on_exit = self._expecting_success(f"the {name}", then)
        self.processes.append(ExecuteProcess(cmd=command, name=name, on_exit=on_exit, **options))

    def finish(self) -> list[Action]:
        def end(_: LaunchContext) -> list[Action]:
            ended = EmitEvent(event=Shutdown(reason="the source has ended"))
            return [ended] if self._required else self._stop()

        return [TimerAction(period=DELIVERY_S, actions=[OpaqueFunction(function=end)])]

    def fail(self, reason: str) -> list[Action]:
        if self._required:
            raise LaunchFailure(reason)
        get_logger("prism_ros").error(f"{reason}. prism_ros has stopped, and the rest goes on")
        return self._stop()

    def _stop(self) -> list[Action]:
        """Unlike a signal, this event also calls off a respawn."""
        self._ending = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=self.processes.__contains__))]

    def _counting_deaths(self, name: str) -> Callable[..., list[Action]]:
        lives = Lives(name, time.monotonic())

        def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
            failure = lives.failure(event.returncode, time.monotonic())
            return (
                self.fail(failure) if failure and not (context.is_shutdown or self._ending) else []
            )

        return on_exit

    def _expecting_success(self, name: str, then: Step) -> Callable[..., list[Action]]:
        def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
            if context.is_shutdown or self._ending:
                return []
            failure = f"{name} ended with status {event.returncode}; see above"
            return self.fail(failure) if event.returncode else then()

        return on_exit

    def _node(self, program: Program, on_exit: Callable[..., object], respawn: bool) -> Action:
        # launch would read text as YAML, and so misread a path such as "take: 2.mp4".
        typed = {
            key: ParameterValue(value, value_type=type(value))
            for key, value in program.parameters.items()
        }
        hidden = program.name in HELPERS
        node = Node(
            package=None if hidden else "prism_ros",
            executable=helper(program.name) if hidden else program.name,
            name=program.name.removesuffix(".py"),
            namespace=self.namespace,
            arguments=program.arguments,
            parameters=[source for source in (program.params_file, typed) if source],
            remappings=program.remappings,
            additional_env=program.environment,
            output="screen",
            on_exit=on_exit,
            respawn=respawn,
            respawn_delay=RESPAWN_DELAY_S,
        )
        self.processes.append(node)
        return node


def signalled(process: Action, number: signal.Signals) -> list[Action]:
    matcher = matches_action(process)
    return [EmitEvent(event=SignalProcess(signal_number=number, process_matcher=matcher))]
