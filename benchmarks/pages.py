"""Times every list, search, home and detail page and API route in a national market, and counts its queries.

Each is fetched from the real web server by an officer, the utility that serves every facility, a large supplier, and
otherwise the first login that may open it. Queries are counted before and after the national data is added.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np

from benchmarks.harness import Bench, machine, new_bench
from benchmarks.nation import add_nation

EVERYWHERE = ("operator", "utility", "supplier")
SIGN_IN = "/account/sign-in/"
ALLOWED_RATIO, JOBS_RATIO = 10, 5
# By the number of clients: the requests that each makes in a turn.
IN_A_TURN = {1: 10, 20: 2}
# Found as typed, found only with a typo forgiven, and not found.
SEARCHES = {"account": "7351", "name": "demo mall", "typo": "tindhaan", "nothing": "qwzxkvj"}
TIMED_AGAIN, LONG_SAMPLE = 30, 120


@dataclass(frozen=True)
class Visit:
    login: str
    url: str
    cookie: str = ""
    is_job: bool = False

    @property
    def name(self) -> str:
        path, _, query = self.url.partition("?")
        narrowed = [name for name in ("search", "blocking") if f"{name}=" in query]
        narrowed += [name for name, text in SEARCHES.items() if query == urlencode({"q": text})]
        return " ".join([self.login, re.sub(r"/[0-9]+/", "/1/", path), *narrowed])


def visits(*, only_jobs: bool = False) -> Iterator[Visit]:
    from django.conf import settings
    from django.test import Client

    from core import catalogue
    from core.forms import today
    from core.market.time import BillingPeriod
    from crb_portal.demo.logins import acting
    from crb_portal.demo.market import LOGINS

    seen: set[str] = set()
    for login in (login.username for login in LOGINS):
        actor, client, urls = acting(login), Client(), {f"home {login}": ["/", "/api/v1/events/"]}
        assert actor.person is not None
        client.force_login(actor.person)
        for name, report in () if only_jobs else catalogue.reports().items():
            form = report.arguments_form()
            form.fit(actor)
            given = {field.name: str(field.initial) for field in form if field.initial is not None}
            if actor.may(report.right) and report.arguments_form(given).is_valid():
                asked = [given, given | {"search": "7351"}] if report.search else [given]
                urls[name] = [
                    f"{door}/{name}/?{urlencode(each)}" for door in ("", "/api/v1") for each in asked
                ]
        if actor.may("completeness.view"):
            # The board's worst case: the running period, in which every meter waits for approval.
            running = BillingPeriod.containing(today())
            urls["blocked board"] = [
                f"{door}/completeness/?period={running}&blocking=on" for door in ("", "/api/v1")
            ]
        urls["search"] = [f"/search/?{urlencode({'q': text})}" for text in SEARCHES.values()]
        urls |= {name: [f"/{name}/"] for name, desk in catalogue.desks().items() if actor.may(desk.right)}
        jobs = {"/", *urls["search"], *(f"/{name}/" for name in catalogue.desks())}
        for name in {"month", "meter-map", "meter-map/gap"} & urls.keys():
            urls[name] = [f"/{name}/?period={BillingPeriod.containing(today())}"]
            jobs.update(urls[name])
        for name, record in catalogue.records().items():
            is_job, key = record.template != "core/record.html", f"one of {name}"
            # Finding a party's newest row can take a pass over millions.
            is_wanted = (is_job or not only_jobs) and (login in EVERYWHERE or key not in seen)
            if is_wanted and actor.may(record.right) and (row := record.rows(actor).order_by("-pk").first()):
                urls[key] = [door + record.url(row) for door in ("", "/api/v1")]
                jobs |= {record.url(row)} if is_job else set()
        cookie = f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"
        for name in urls if login in EVERYWHERE else sorted(urls.keys() - seen):
            yield from (
                Visit(login, url, cookie, url in jobs) for url in urls[name] if url in jobs or not only_jobs
            )
        seen.update(urls)


def query_counts(chosen: Iterable[Visit]) -> dict[str, int]:
    from django.db import connection, reset_queries
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    counts, client = {}, Client()
    for visit in chosen:
        reset_queries()
        with CaptureQueriesContext(connection) as queries:
            client.get(visit.url, headers={"Cookie": visit.cookie, "Host": "localhost"})
        counts[visit.name] = len(queries)
    return counts


@contextmanager
def web_server(bench: Bench) -> Iterator[int]:
    command = [sys.executable, "-m", "crb_portal", "serve", "--only", "web", "--port", "0"]
    with subprocess.Popen(command, env=bench.environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(
                int(found[1]) for line in server.stdout or () if (found := re.search(r"//[^:]+:(\d+)", line))
            )
        finally:
            server.terminate()


def times_of(port: int, visit: Visit, clients: int, each: int) -> list[float]:
    """In milliseconds."""

    def client(_: int) -> list[float]:
        times = []
        with closing(HTTPConnection("127.0.0.1", port)) as web:
            for _ in range(each):
                started = time.perf_counter()
                web.request("GET", visit.url, headers={"Cookie": visit.cookie})
                (answer := web.getresponse()).read()
                times.append((time.perf_counter() - started) * 1000)
                if answer.status != 200:
                    raise SystemExit(f"{visit.name} gave {answer.status}.")
        return times

    with ThreadPoolExecutor(clients) as threads:
        return [ms for times in threads.map(client, range(clients)) for ms in times]


def percentile_95(times: Any) -> float:
    return float(np.percentile(times, 95))


def report_times(port: int, chosen: list[Visit], clients: int, each: int) -> None:
    """Every route is timed briefly, and the slowest again at length.

    A shared machine's speed drifts, so the second timing takes turns with the sign-in page.
    """
    sign_in, baselines, brief = Visit("", SIGN_IN), [], {}
    for at, visit in enumerate(chosen):
        if at % 20 == 0:
            baselines.append(percentile_95(times_of(port, sign_in, clients, each)))
        brief[visit] = percentile_95(times_of(port, visit, clients, each))
    baseline = float(np.median(baselines))
    results: list[tuple[float, float, str]] = []
    jobs: list[tuple[float, float, str]] = []
    for place, visit in enumerate(sorted(brief, key=lambda visit: -brief[visit])):
        if visit.is_job or place < TIMED_AGAIN or brief[visit] > baseline * ALLOWED_RATIO:
            turns = np.array(
                [
                    [times_of(port, page, clients, each) for page in (sign_in, visit)]
                    for _ in range(LONG_SAMPLE // (clients * each))
                ]
            )
            ms = percentile_95(turns[:, 1])
            results.append((ms / percentile_95(turns[:, 0]), ms, visit.name))
            jobs += results[-1:] if visit.is_job else []
    over = sum(ratio > ALLOWED_RATIO for ratio, _, _ in results)
    print(
        f"{clients} at once: sign-in {baseline:.1f} ms, median route {np.median(list(brief.values())):.1f} ms."
        f" {len(results)} timed again; {len(brief) - over} of {len(brief)} within {ALLOWED_RATIO} times."
    )
    _print_slowest(results, over + 5)
    over = sum(ratio > JOBS_RATIO for ratio, _, _ in jobs)
    middle = np.median([ratio for ratio, _, _ in jobs] or [0])
    print(
        f"Homes, searches and jobs: {len(jobs) - over} of {len(jobs)} within {JOBS_RATIO} times, median {middle:.1f}."
    )
    _print_slowest(jobs, len(jobs))


def _print_slowest(results: list[tuple[float, float, str]], count: int) -> None:
    for ratio, ms, name in sorted(results, reverse=True)[:count]:
        print(f"  {ms:7.0f} ms {ratio:6.1f} times  {name}", flush=True)


def measure(bench: Bench, options: argparse.Namespace) -> None:
    from django.utils import timezone

    from crb_portal.demo.market import load_market

    small = bench.folder / "small-counts.json"
    if not small.exists():
        load_market(now=timezone.now(), tell=lambda stage: None)
        counts = query_counts(visits())
        add_nation(
            bench,
            facilities=options.facilities,
            months=options.months,
            requests=options.requests,
            now=timezone.now(),
        )
        small.write_text(json.dumps(counts))
    chosen = [visit for visit in visits(only_jobs=options.jobs) if re.search(options.only, visit.name)]
    before, after = json.loads(small.read_text()), query_counts(chosen)
    # A list that has come to fill more than a page also counts its rows.
    grown = {
        name: (before[name], count) for name, count in after.items() if count > before.get(name, count) + 1
    }
    print(
        f"{machine()}\n{len(after)} routes make at most {max(after.values())} queries. More than before: {grown}"
    )
    with web_server(bench) as port:
        for visit in chosen:
            times_of(port, visit, 2, 1)
        for clients in options.clients:
            report_times(port, chosen, clients, IN_A_TURN[clients])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facilities", type=int, default=15_000)
    parser.add_argument("--months", type=int, default=12)
    parser.add_argument("--requests", type=int, default=50_000)
    parser.add_argument(
        "--keep", type=Path, help="A folder in which the market is made once, and used again."
    )
    parser.add_argument("--only", default="", help="Time only the routes that match this pattern.")
    parser.add_argument(
        "--jobs", action="store_true", help="Time only the homes, the search and the jobs' pages."
    )
    parser.add_argument("--clients", type=int, nargs="+", choices=IN_A_TURN, default=list(IN_A_TURN))
    options = parser.parse_args()
    os.environ.update(CRB_DEMO="1", CRB_API_CALLS_A_MINUTE="1000000")
    with new_bench(options.keep) as bench:
        bench.crb("export", "participants")
        with bench.django():
            measure(bench, options)


if __name__ == "__main__":
    main()
