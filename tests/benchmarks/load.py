"""A class against a real server on loopback: python -m tests.benchmarks.load [--heavy] [--sweep]

Each visitor speaks the browser's own protocols, since thirty browsers would take the server's cores. They
drag a control through its stops, asking for previews as a browser does, and then release it. A release counts
as answered when the whole page has been sent, timings included.
"""

import argparse
import asyncio
import json
import random
import re
import time
from urllib.parse import parse_qsl, urlencode, urlparse

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from threadpoolctl import threadpool_limits
from websockets.asyncio.client import connect

from qittls.experiments.compare import compare
from qittls.experiments.settings import DELTAS, EPSILONS, NOISES
from qittls.experiments.timing.bench import machine
from qittls.plots.comparison.tables import comparison_table
from qittls.scenes.links import read_link
from tests.support.serving import serving

PAUSE_SECONDS = (2, 6)
CHECKED_ANSWERS = 300
STEP_SECONDS, PATIENCE_SECONDS, MOST_STEPS = 0.15, 0.5, 5
HEAVY_LINK = "m=1500&problem=blur&backend=svd&p=1000000000&d=auto"
CHOICES = {
    "d": range(2, 19),
    "k": range(10, 31),
    "epsilon": EPSILONS[4:-1],
    "delta": DELTAS[2:-1],
    "noise": NOISES[4:-3],
    "problem": ("foxgood", "gravity", "heat", "phillips", "baart", "deriv2", "shaw", "wing"),
}


class Visitor:
    def __init__(self, socket, query, page=""):
        self.socket, self.query, self.page = socket, query, page
        self.widgets, self.table, self.errors = {}, "", 0
        self.link, self.previews = {}, []

    async def preview(self, url, control, value, when):
        """Gives whether it came."""
        query, started = urlencode(self.link | {"change": f"{control}~{value}"}), time.monotonic()
        reader, writer = await asyncio.open_connection(urlparse(url).hostname, urlparse(url).port)
        try:
            writer.write(f"GET /qittls-preview/{when}/compare?{query} HTTP/1.0\r\n\r\n".encode())
            status = int((await reader.read()).split(maxsplit=2)[1])
        finally:
            writer.close()
        self.errors += status not in (200, 204)
        if when == "now" and status == 200:
            self.previews.append(time.monotonic() - started)
        return status == 200

    async def drag(self, url, control, value):
        """One request is in flight at a time, and is called off once its stop has been left for long."""
        stops, now = CHOICES[control], getattr(read_link(self.link, "")[0], control)
        end = stops.index(value)
        start = end if control == "problem" else min(range(len(stops)), key=lambda i: abs(stops[i] - now))
        passed = [stops[i] for i in range(end, start, 1 if start > end else -1)][:MOST_STEPS][::-1] or [value]
        beside = (
            [] if control == "problem" else [stops[i] for i in (start + 1, start - 1) if 0 <= i < len(stops)]
        )
        fetched = {stop for stop in beside if await self.preview(url, control, stop, "ahead")}
        flying, since = None, 0
        for stop in passed:
            if (
                flying
                and not flying.done()
                and (stop == value or time.monotonic() - since > PATIENCE_SECONDS)
            ):
                await asyncio.wait([flying], timeout=max(since + PATIENCE_SECONDS - time.monotonic(), 0))
                flying.cancel()
                flying = None
            if stop not in fetched and (not flying or flying.done()):
                flying, since = asyncio.create_task(self.preview(url, control, stop, "now")), time.monotonic()
            await asyncio.sleep(STEP_SECONDS)
        if flying:  # the release leaves it no longer wanted
            asyncio.get_running_loop().call_later(since + PATIENCE_SECONDS - time.monotonic(), flying.cancel)

    async def run(self, control=None, value=None):
        message = BackMsg()
        message.rerun_script.query_string, message.rerun_script.page_name = self.query, self.page
        if value is True:
            message.rerun_script.widget_states.widgets.add(id=self.widgets[control], trigger_value=True)
        elif control:
            edits = json.dumps({"report": {"edits": [[control, str(value), time.time_ns() // 10**6]]}})
            message.rerun_script.widget_states.widgets.add(id=self.widgets["frame"], json_value=edits)
        await self.socket.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(await self.socket.recv())
            # Long work, such as the timings, runs the page again to draw what it has found.
            if reply.HasField("script_finished") and reply.script_finished != reply.FINISHED_EARLY_FOR_RERUN:
                return
            self._read(reply)

    def _read(self, reply):
        if reply.HasField("page_info_changed"):
            self.query = reply.page_info_changed.query_string
        element = reply.delta.new_element
        kind = element.WhichOneof("type")
        if kind == "bidi_component" and element.bidi_component.id.endswith("frame"):
            self.widgets["frame"], data = element.bidi_component.id, element.bidi_component.bytes
            self.link = json.loads(data[4:])["link"]
        elif kind == "button":
            self.widgets[element.button.label] = element.button.id
        elif "figures results" in element.html.body:
            self.table = element.html.body
        self.errors += kind == "exception" or bool(re.search('"callout (error|crash)', element.html.body))


async def attend(url, address, seed, until, answers):
    choose = random.Random(seed)
    await asyncio.sleep(choose.uniform(0, 10))
    async with connect(address, max_size=None, proxy=None) as socket:
        visitor = Visitor(socket, f"seed={seed}")
        await visitor.run()
        while await asyncio.sleep(choose.uniform(*PAUSE_SECONDS), time.monotonic() < until):
            control = choose.choice(list(CHOICES))
            value = choose.choice(CHOICES[control])
            if control != "d":
                await visitor.drag(url, control, value)
            started = time.monotonic()
            await asyncio.wait_for(visitor.run(control, value), 60)
            seconds, settings = time.monotonic() - started, read_link(dict(parse_qsl(visitor.query)), "")[0]
            visitor.errors += settings.seed != seed or getattr(settings, control) != value
            answers.append((seconds, settings, visitor.table))
    return visitor


async def sweep_throughout(address):
    async with connect(address, max_size=None, proxy=None) as socket:
        visitor = Visitor(socket, "problem=gravity&vary=m&reach=1000000&seeds=20", "sweeps")
        await visitor.run()
        await visitor.run("Run the sweep", True)


async def ask_heavily(address, until, waits):
    """Two of these ask for the same links. Each link has a new seed, so none is answered from the cache."""
    while time.monotonic() < until:
        async with connect(address, max_size=None, proxy=None, ping_timeout=None) as socket:
            started, visitor = time.monotonic(), Visitor(socket, f"{HEAVY_LINK}&seed={len(waits) + 100}")
            await visitor.run()
            assert visitor.table and not visitor.errors
            waits.append(time.monotonic() - started)


async def hold_class(server, arguments):
    address = f"{server.url.replace('http', 'ws')}/_stcore/stream"
    until, answers, memory = time.monotonic() + arguments.seconds, [], []
    visitors = asyncio.gather(
        *(attend(server.url, address, seed, until, answers) for seed in range(1, arguments.visitors + 1))
    )
    sweeper = asyncio.create_task(sweep_throughout(address) if arguments.sweep else asyncio.sleep(0))
    waits = [[], []] if arguments.heavy else []
    heavy = [asyncio.create_task(ask_heavily(address, until, each)) for each in waits]
    while not visitors.done():
        memory.append(psutil.Process(server.pid).memory_info().rss / 1e6)
        await asyncio.sleep(0.05)
    for task in (sweeper, *heavy):
        if not task.cancel():
            task.result()
    for each in waits:
        print(f"a heavy visitor was served {len(each)} links, in a median of {np.median(each):.1f} s")
    return visitors.result(), answers, memory


def processor_seconds(server):
    return sum(psutil.Process(server.pid).cpu_times()[:4])


def errors_shown(table):
    """Each method's d and its two errors, which differ from seed to seed."""
    rows = re.sub("</?span[^>]*>", "", table).split("<tr>")[2:]
    return [re.findall("<td>(.*?)</td>", row)[1:4] for row in rows]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=30, choices=range(1, 201), metavar="1..200")
    parser.add_argument("--seconds", type=int, default=180, choices=range(20, 601), metavar="20..600")
    parser.add_argument("--sweep", action="store_true", help="one more visitor sweeps m up to 10⁶ throughout")
    parser.add_argument("--heavy", action="store_true", help="two more visitors open heavy links throughout")
    parser.add_argument("--memory", type=int, metavar="MB", help="the server's budget")
    arguments = parser.parse_args()
    with serving(warm=True, memory=arguments.memory) as server:
        server.wait_until_idle()
        print(
            f"with no visitor, the server holds {psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB"
        )
        starting = processor_seconds(server)
        visitors, answers, memory = asyncio.run(hold_class(server, arguments))
        used = processor_seconds(server) - starting
    errors = sum(visitor.errors for visitor in visitors)
    previews = [seconds for visitor in visitors for seconds in visitor.previews]
    checked = random.Random(0).sample(answers, min(len(answers), CHECKED_ANSWERS))
    wrong = 0
    with threadpool_limits(1):  # as in the server: inside the noise floor, rounding can reach the third digit
        for _, settings, table in checked:
            expected = errors_shown(comparison_table(compare(settings), {}))
            if errors_shown(table) != expected:
                wrong += 1
                print(f"{settings} showed {errors_shown(table)}, not {expected}")
    seconds = np.array([answer[0] for answer in answers])
    print(machine())
    print(f"the server's processor time: {starting:.0f} s to start, and {used:.0f} s for the class")
    print(f"that is {1e3 * used / len(answers):.0f} ms for each change, arrivals included")
    print(f"{arguments.visitors} visitors, {arguments.seconds} s, {len(answers)} changes, {errors} errors")
    print(f"{wrong} of {len(checked)} answers differ from the visitor's own settings, solved afresh")
    print(
        "median {:.2f} s, 95th percentile {:.2f} s, worst {:.2f} s".format(
            *np.percentile(seconds, [50, 95, 100])
        )
    )
    print(f"{np.mean(seconds <= 2):.1%} within 2 s")
    print(
        "{} previews drawn: median {:.2f} s, 95th percentile {:.2f} s".format(
            len(previews), *np.percentile(previews, [50, 95])
        )
    )
    print(f"{np.mean(['…' not in each[2] for each in answers]):.0%} with timings")
    print(
        "peak memory in each sixth of the run, MB:",
        *(f"{part.max():.0f}" for part in np.array_split(memory, 6)),
    )


if __name__ == "__main__":
    main()
