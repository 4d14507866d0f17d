"""The conformance standards once more, sample by sample in plain Python, to hold the vectorised rules to.

A sample is a tuple of time, frequency, output, set-point or None, and whether it is online. Times are in
microseconds, and the rest in millionths. The limits are written out from the manual.
"""

from collections import defaultdict
from fractions import Fraction

S = M = 10**6
INTERVAL, NOMINAL = 300 * S, 60 * M


class Plain:
    def __init__(self, start, schedules, settings, instructions, samples):
        self.start, self.schedules, self.settings = start, schedules, settings
        self.instructions, self.samples = instructions, samples

    def interval(self, time):
        return (time - self.start) // INTERVAL

    def setting(self, at):
        earlier = [each for each in self.settings if each.start <= self.start + at * INTERVAL]
        return earlier[-1] if earlier else None

    def scheduled(self, at, *products):
        return max(self.schedules[product].get(at, 0) for product in products)

    def gap_before(self, index):
        return self.samples[index][0] - self.samples[index - 1][0] > 60 * S

    def timed(self, first, response, limit):
        """The time to a sample, or None where the one before it is within the limit and over 10 s earlier."""
        began, before, time = (self.samples[index][0] for index in (first, response - 1, response))
        is_vague = response > first and time - before > 10 * S and before - began <= limit
        return None if is_vague else time - began

    def events(self):
        """Reserve type, interval, accuracy and time."""
        for first in range(1, len(self.samples)):
            began, at = self.samples[first][0], self.interval(self.samples[first][0])
            setting = self.setting(at)
            if not setting or setting.mode != "GCM":
                continue

            def side(index, band=setting.dead_band):
                hz = self.samples[index][1]
                return -1 if hz < NOMINAL - band else 1 if hz > NOMINAL + band else 0

            if side(first) in (0, side(first - 1)):
                continue
            after = first
            while after < len(self.samples) and side(after) == side(first):
                after += 1
            if after == len(self.samples) or any(self.gap_before(index) for index in range(first, after + 1)):
                continue
            during, length = self.samples[first:after], self.samples[after][0] - began
            depth = max(abs(hz - NOMINAL) for _, hz, *_ in during) - setting.dead_band
            moves = [(time, (self.samples[first - 1][2] - mw) * side(first)) for time, _, mw, *_ in during]
            for kind, product in (("RR", "RU" if side(first) < 0 else "RD"), ("CR", "FR")):
                if length > 5 * S and (mw := self.scheduled(at, product)):
                    expected = mw / (Fraction(setting.droop, 100 * M) * 60) * Fraction(depth, M)
                    accuracy = min(max(max(move for _, move in moves) / expected, 0), 1)
                    moved = (index for index, (_, move) in enumerate(moves, first) if move >= expected / 10)
                    if expected >= M // 2:
                        yield kind, at, accuracy, self.timed(first, next(moved, after), 5 * S)

    def is_command(self, index):
        before, desired = self.samples[index - 1][3], self.samples[index][3]
        return None not in (before, desired) and abs(desired - before) >= M // 10

    def commands(self):
        """The same, with no time for a command that was not met."""
        for first in range(1, len(self.samples)):
            began, desired = self.samples[first][0], self.samples[first][3]
            at = self.interval(began)
            setting = self.setting(at)
            if not self.is_command(first) or not setting or setting.mode != "AGC":
                continue
            result, is_overtaken = None, False
            for index in range(first, len(self.samples)):
                time, _, mw, now_desired, _ = self.samples[index]
                if self.gap_before(index) or now_desired is None:
                    break
                is_overtaken = is_overtaken or (index > first and self.is_command(index))
                if is_overtaken and time - began > 25 * S:
                    result = (0, None)
                    break
                if abs(mw - desired) <= setting.control_band:
                    result = (1, self.timed(first, index, 25 * S))
                    break
            for kind, products in (("RR", ("RU", "RD")), ("CR", ("FR",))):
                if result and self.scheduled(at, *products):
                    yield kind, at, *result

    def responses(self):
        """The breaches, and for each type and mode the count, the sum of accuracies and the sum of times."""
        breaches, sums = set(), {}
        for mode, results, least, longest in (
            ("GCM", list(self.events()), Fraction(80, 100), 5 * S),
            ("AGC", list(self.commands()), Fraction(75, 100), 25 * S),
        ):

            def failures(rows, least=least, longest=longest):
                times = [time for *_, time in rows if time is not None]
                is_weak = Fraction(sum(row[2] for row in rows)) / len(rows) < least
                is_slow = bool(times) and Fraction(sum(times), len(times)) > longest
                return ["response accuracy"] * is_weak + ["response time"] * is_slow

            for kind in {row[0] for row in results}:
                rows, by_interval = [row for row in results if row[0] == kind], defaultdict(list)
                sums[kind, mode] = (len(rows), sum(row[2] for row in rows), sum(row[3] or 0 for row in rows))
                for row in rows if failures(rows) else ():
                    by_interval[row[1]].append(row)
                breaches |= {
                    (kind, at, ground) for at, own in by_interval.items() for ground in failures(own)
                }
        return breaches, sums

    def requirements(self):
        for kind, products in (("RR", ("RU", "RD")), ("CR", ("FR",))):
            for at in {
                at for product in products for at in self.schedules[product] if self.scheduled(at, product)
            }:
                setting = self.setting(at)
                if setting and setting.mode == "GCM":
                    band = setting.dead_band
                    if not (band <= 150_000 if kind == "RR" else 150_000 < band < 300_000):
                        yield kind, at, "dead band"
                if setting and setting.droop > 5 * M:
                    yield kind, at, "droop"
                if any(self.interval(time) == at and not online for time, *_, online in self.samples):
                    yield kind, at, "not sustained"

    def held(self):
        for number, call in enumerate(self.instructions):
            ended = self.instructions[number + 1].time if number + 1 < len(self.instructions) else 2**62
            if call.time < ended:
                yield call, ended

    def uncalled(self):
        for time, *_, online in self.samples:
            at = self.interval(time)
            is_called = any(
                call.target > 0 and call.time <= time <= ended + 900 * S for call, ended in self.held()
            )
            if online and not is_called and self.scheduled(at, "DR") and not self.scheduled(at, "EN"):
                yield "DR", at, "online uncalled"

    def missed(self, product, start, minutes, complied, ended):
        limit = start + minutes * 60 * S
        if (complied is not None and complied <= limit) or ended <= limit:
            return
        times = [sample[0] for sample in self.samples]
        after = next((index for index, time in enumerate(times) if time >= limit), None)
        if after is None:
            return
        while after and not self.gap_before(after):
            after -= 1
        if times[after] <= start + 60 * S:
            last = self.interval(ended if complied is None else complied)
            for at in {self.interval(time) for time in times}:
                if self.interval(limit) <= at <= last and self.scheduled(at, product):
                    yield at

    def calls(self):
        for call, ended in self.held():
            during = [sample for sample in self.samples if call.time <= sample[0] < ended]
            setting = self.setting(self.interval(call.time))

            def reached(since, call=call, during=during, setting=setting):
                there = (
                    t
                    for t, _, mw, *_ in during
                    if t >= since and abs(mw - call.target) <= setting.control_band
                )
                return next(there, None)

            if (
                call.target > 0
                and call.category == "CONTINGENCY RESERVE"
                and setting
                and setting.mode != "AGC"
            ):
                yield from (
                    ("CR", at, "late delivery") for at in self.missed("FR", call.time, 10, reached(0), ended)
                )
            if call.target > 0 and call.category == "DISPATCHABLE RESERVE":
                online = next((time for time, *_, is_online in during if is_online), None)
                yield from (
                    ("DR", at, "late synchronisation")
                    for at in self.missed("DR", call.time, 15, online, ended)
                )
                if online is not None and setting:
                    yield from (
                        ("DR", at, "late delivery")
                        for at in self.missed("DR", online, 15, reached(online), ended)
                    )

    def verdict(self):
        breaches, sums = self.responses()
        return breaches | {*self.requirements(), *self.uncalled(), *self.calls()}, sums
