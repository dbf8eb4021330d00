"""Two hosts on one machine: network namespaces joined by a link that can lose packets."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack


def why_unavailable():
    if not (shutil.which("ip") and shutil.which("nft")):
        return "needs iproute2 and nftables"
    return "needs root, to make network namespaces" if os.geteuid() else None


class Link(ExitStack):
    """The hosts `robot` and `base`, which reach each other and nothing else."""

    def __init__(self):
        super().__init__()
        self.robot, self.base = (f"prism_{host}_{os.getpid()}" for host in ("robot", "base"))

    def __enter__(self):
        with ExitStack() as made:
            for host in (self.robot, self.base):
                _ip(f"netns add {host}")
                made.callback(_ip, f"netns delete {host}")
            _ip(f"link add link0 netns {self.robot} type veth peer name link0 netns {self.base}")
            for number, host in enumerate((self.robot, self.base), 1):
                _ip(f"-n {host} address add 192.0.2.{number}/24 dev link0")
                _ip(f"-n {host} link set lo up")
                _ip(f"-n {host} link set link0 up")
                _ip(f"-n {host} route add 224.0.0.0/4 dev link0")
            self.push(made.pop_all())
        return self

    def on(self, host, command):
        return ["ip", "netns", "exec", host, *command]

    def lose(self, percent):
        """From now on drop that share of the packets, in both directions."""
        rules = f"""
            flush ruleset
            table ip loss {{
                chain input {{
                    type filter hook input priority 0;
                    iifname link0 counter
                    iifname link0 numgen random mod 1000 < {min(percent * 10, 999)} counter drop
                    {"iifname link0 drop" if percent == 100 else ""}
                }}
            }}
        """
        for host in (self.robot, self.base):
            subprocess.run(self.on(host, ["nft", "-f", "-"]), input=rules, text=True, check=True)

    def packets_to_base(self):
        """How many were sent and how many of them dropped, since the last call of `lose`."""
        listing = subprocess.check_output(self.on(self.base, ["nft", "list", "ruleset"]), text=True)
        sent, dropped = map(int, re.findall(r"packets (\d+)", listing))
        return sent, dropped


def _ip(arguments):
    subprocess.run(["ip", *arguments.split()], check=True)
