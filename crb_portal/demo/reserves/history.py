"""Five billing periods of cases, taken through the real operations until each stands at its own stage."""

import io
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from compliance.models import Case, Resource, Sanction
from compliance.operations import (
    assessment,
    claims,
    decisions,
    disqualification,
    inquiries,
    loads,
    measures,
    monthly,
    offer_cases,
    payments,
    penalties,
    reopening,
    reviews,
    sanctions,
    system_data,
    withholding,
)
from compliance.rules.grid import STEP
from compliance.rules.terms import RCS, ROCC
from core.accounts.actor import Actor, Channel
from core.market.time import DAY, DISPATCH_INTERVALS, BillingPeriod, market_date, start_of
from core.models import Organisation, Upload
from core.storage.uploads import store_upload
from crb_portal.demo.doing import morning_of, run_job, send_rows
from crb_portal.demo.logins import acting
from crb_portal.demo.reserves.cast import (
    BATTERY,
    BROKEN,
    CONTRACTED,
    GOVERNOR,
    REPEATER,
    STANDBY,
    WIDE_BAND,
    Plant,
    running_period,
)
from crb_portal.demo.reserves.happenings import Files, at

CHECKED = "The flags were checked against the Market Operator's data and the System Operator's logs."


class Desk:
    """The parties, at work on one billing period. `on` moves their clock."""

    def __init__(self, period: BillingPeriod, now: datetime) -> None:
        self.period, self.now, self.files = period, now, Files(period, now)
        self.office, self.market, self.system = map(acting, ("compliance", "market", "system"))

    def on(self, days_after_the_period: int) -> None:
        self.now = morning_of(self.period.last_date + DAY * days_after_the_period)

    def day(self, number: int) -> date:
        return self.period.first_date + DAY * number

    def case(self, plant: Plant, rule: str) -> Case:
        return Case.objects.get(resource__name=plant.name, period=str(self.period), rule=rule)

    def by(self, actor: Actor) -> dict[str, Any]:
        return {"actor": actor, "now": self.now}

    def by_provider(self, plant: Plant) -> dict[str, Any]:
        if plant.provider == "TALON":
            return self.by(acting("reserves"))
        provider = Organisation.objects.get(code=plant.provider)
        return self.by(Actor(provider, frozenset(provider.roles), Channel.COMMAND))

    def document(self, plant: Plant, name: str) -> Upload:
        content = io.BytesIO(f"An invented document of {plant.description}.\n".encode())
        return store_upload(name=name, content=content, **self.by_provider(plant))

    def flag(self) -> None:
        self.files.send(self.now)
        run_job(self.market, "reserves", self.now, period=str(self.period))

    def notify(self) -> None:
        first, last = self.period.bounds
        loads.confirm_offers(first_date=first, last_date=last, **self.by(self.office))
        offer_cases.issue_weekly_notices(**self.by(self.office))

    def reply(self, plant: Plant, explanation: str) -> None:
        log = self.document(plant, "plant-log.txt")
        offer_cases.reply(
            case=self.case(plant, ROCC), explanation=explanation, documents=log, **self.by_provider(plant)
        )

    def confirm(self, plant: Plant) -> None:
        withholding.reconcile(case=self.case(plant, RCS), agrees=True, comment="", **self.by(self.system))

    def withhold(self, plant: Plant) -> None:
        withholding.withhold(case=self.case(plant, RCS), **self.by(self.market))

    def claim(self, plant: Plant, *, is_sworn: bool = True) -> None:
        case = self.case(plant, RCS)
        episode = case.episodes.get()
        claims.file_claim(
            case=case,
            statement_received_date=min(case.statement_received_date or date.max, market_date(self.now)),
            reserve_types=[plant.reserve_type],
            first_end=episode.first_end,
            last_end=episode.last_end,
            grounds="The transducer that feeds the System Operator under-read the unit's output.",
            is_data_variance=True,
            correct_data="Output rose by 8.4 MW in the first event.",
            data_source="The plant's own disturbance recorder",
            documents=self.document(plant, "recorder-trace.txt"),
            amount_php=case.deducted_php,
            certification=self.document(plant, "sworn-certification.txt") if is_sworn else None,
            **self.by_provider(plant),
        )

    def assess(self, plant: Plant, rule: str) -> None:
        assessment.complete_assessment(
            case=self.case(plant, rule), assessment=CHECKED, **self.by(self.office)
        )

    def report(self, plant: Plant, rule: str) -> None:
        self.assess(plant, rule)
        assessment.issue_report(case=self.case(plant, rule), **self.by(self.office))

    def sign(self, plant: Plant, rule: str) -> None:
        penalties.sign(penalty=self.case(plant, rule).penalty, **self.by(acting("president")))

    def bill(self, plant: Plant, rule: str) -> None:
        self.sign(plant, rule)
        how = "By transfer to the demonstration account 0000-0000-00, quoting this statement's number."
        penalties.bill(penalty=self.case(plant, rule).penalty, instructions=how, **self.by(acting("finance")))

    def pay(self, plant: Plant, rule: str, amount: Decimal | None = None) -> None:
        penalty = self.case(plant, rule).penalty
        payments.record_payment(
            penalty=penalty,
            reference=f"DEMO-OR-{penalty.pk}",
            paid_date=market_date(self.now),
            amount_php=amount or penalty.amount_php,
            **self.by(acting("finance")),
        )

    def implement(self, sanction: Sanction) -> None:
        sanctions.implement(sanction=sanction, start_date=market_date(self.now) + DAY, **self.by(self.market))

    def send_monthly_reports(self) -> None:
        for rule in (ROCC, RCS):
            monthly.consolidate(period=self.period, rule=rule, **self.by(self.office))
        monthly.report_adjustments(period=self.period, **self.by(self.market))


def load_enforced_periods(now: datetime) -> None:
    """One block stops offering for three days in each of them, and so is deregistered."""
    for months_ago, story in ((4, _paid), (3, _suspended), (2, _contested)):
        desk = Desk(running_period(now).shifted(-months_ago), now)
        desk.files.offer(REPEATER, at(desk.day(5), 6), 868, 0)
        desk.on(1)
        story(desk)
        desk.on(29)
        desk.send_monthly_reports()


def _paid(desk: Desk) -> None:
    # The second day's telemetry comes late, so its breaches get a supplementary notice.
    for day, days_after in ((15, 1), (17, 4)):
        desk.on(days_after)
        desk.files.missed_commands(BATTERY, at(desk.day(day), 19))
        desk.flag()
        desk.confirm(BATTERY)
        desk.withhold(BATTERY)
    desk.notify()
    desk.on(18)
    desk.report(REPEATER, ROCC)
    desk.bill(REPEATER, ROCC)
    desk.on(28)
    desk.pay(REPEATER, ROCC)
    case, office = desk.case(REPEATER, ROCC), desk.by(desk.office)
    reason = "The market's interface was down for the first two intervals."
    reopening.correct_report(case=case, reason=reason, **office)
    last_end = at(desk.day(5), 6) + 2 * STEP
    decisions.decide(case=case, decision="excused", reason=reason, last_end=last_end, **office)
    desk.report(REPEATER, ROCC)
    desk.sign(REPEATER, ROCC)
    desk.on(60)
    desk.report(BATTERY, RCS)
    desk.bill(BATTERY, RCS)
    desk.pay(BATTERY, RCS)


def _suspended(desk: Desk) -> None:
    desk.files.offer(CONTRACTED, at(desk.day(10), 0), 1446, 30)
    desk.flag()
    desk.notify()
    desk.on(18)
    for plant in (REPEATER, CONTRACTED):
        desk.report(plant, ROCC)
        desk.bill(plant, ROCC)
    desk.on(20)
    suspension = desk.case(CONTRACTED, ROCC).penalty.sanctions.get()
    reason = "Agreement DEMO-ASPA-7 commits 30 MW of this unit's contingency reserve."
    sanctions.report_impairment(sanction=suspension, reason=reason, **desk.by(desk.system))
    sanctions.qualify(
        sanction=suspension, is_qualified=True, reason="The agreement is in force.", **desk.by(desk.office)
    )
    desk.implement(suspension)
    desk.on(28)
    desk.pay(CONTRACTED, ROCC)
    desk.pay(REPEATER, ROCC, Decimal(40_000))
    penalty = desk.case(REPEATER, ROCC).penalty
    payments.correct_payment(
        penalty=penalty,
        reference=penalty.payments.get().reference,
        amount_php=Decimal(400_000),
        correction_reason="A zero was left out. The bank's advice shows the full amount.",
        **desk.by(acting("finance")),
    )


def _contested(desk: Desk) -> None:
    desk.files.offer(WIDE_BAND, at(desk.day(8), 13), 48, 25)
    desk.files.weak_governor(GOVERNOR, at(desk.day(12), 14))
    desk.files.missed_commands(BATTERY, at(desk.day(15), 19))
    desk.files.schedule(CONTRACTED, at(desk.day(27), 9), 12)
    desk.flag()
    desk.notify()
    desk.on(3)
    desk.reply(WIDE_BAND, "Silt at the intake limited the unit for the afternoon.")
    desk.confirm(GOVERNOR)
    desk.on(6)
    for plant in (GOVERNOR, BATTERY):
        desk.withhold(plant)
    desk.on(9)
    desk.claim(GOVERNOR, is_sworn=False)
    desk.claim(GOVERNOR)

    desk.on(18)
    case, office = desk.case(GOVERNOR, RCS), desk.by(desk.office)
    decisions.decide(
        case=case, decision="confirmed", reason="The recorder agrees with the telemetry.", **office
    )
    reason = "The recorder shows a full response, and the System Operator accepts it."
    decisions.decide_flag(
        flag=case.flags.earliest("interval_end"), decision="excused", reason=reason, **office
    )
    for plant, rule in ((REPEATER, ROCC), (WIDE_BAND, ROCC), (GOVERNOR, RCS), (BATTERY, RCS)):
        desk.report(plant, rule)
    desk.on(20)
    desk.sign(REPEATER, ROCC)
    desk.implement(desk.case(REPEATER, ROCC).penalty.sanctions.get())
    desk.bill(GOVERNOR, RCS)
    desk.bill(WIDE_BAND, ROCC)
    case, grounds = (
        desk.case(WIDE_BAND, ROCC),
        "The silt came with a storm, and so was a weather disturbance.",
    )
    reviews.request_review(case=case, grounds=grounds, documents=None, **desk.by_provider(WIDE_BAND))
    desk.on(26)
    reviews.decide_review(case=case, reasons="No de-rating was reported at the time.", **desk.by(desk.office))
    desk.on(28)
    bulletin = desk.document(WIDE_BAND, "weather-bulletin.txt")
    reviews.request_review(case=case, grounds=grounds, documents=bulletin, **desk.by_provider(WIDE_BAND))
    desk.pay(GOVERNOR, RCS)
    adjustment = desk.case(GOVERNOR, RCS).adjustment
    assessment.reflect_adjustment(adjustment=adjustment, reference="DEMO-PS line 14", **desk.by(desk.market))


def load_open_cases(now: datetime) -> None:
    today, period = market_date(now), running_period(now)
    _last_period(Desk(period.shifted(-1), now))

    desk = Desk(period, now)
    day = desk.day(0)
    desk.files.offer(GOVERNOR, start_of(day), min((today - day).days * DISPATCH_INTERVALS, 790), 60)
    for number in range(40):
        desk.files.weak_governor(GOVERNOR, at(day, 1) + STEP * (number * 6 + number**2 % 3), dips=1)
    desk.files.missed_commands(BATTERY, at(day, 19))
    desk.files.late_start(STANDBY, at(day, 10))
    outage = {"RESOURCE_NAME": BROKEN.name, "START_TIME": today - 96 * DAY, "END_TIME": "", "FORCED": "yes"}
    send_rows(desk.system, "outages", [outage], now)
    derating = {"resource": CONTRACTED.name, "from": at(today - DAY, 8), "to": at(today - DAY, 17), "mw": 25}
    send_rows(desk.system, "deratings", [derating], now)
    mistimed = {"UNIT": STANDBY.name, "INSTRUCTION_TIME": at(day, 22), "MW_TO": 50, "CATEGORY": "RTD"}
    send_rows(desk.system, "dispatch-instructions", [mistimed], now)
    system_data.withdraw_instructions(
        resource=STANDBY.name, time=at(day, 22), reason="It was another unit's.", **desk.by(desk.system)
    )
    for ended in (ended for ended in period.dates if ended < today - DAY):
        loads.report_nothing(date=ended, kinds=["instructions", "outages"], **desk.by(desk.system))
    desk.flag()
    # As each day's run does, since the first day's instructions bear on the period before.
    run_job(desk.market, "reserves", now, period=str(period.shifted(-1)))

    reasons = "It met every obligation that could be judged."
    sanctions.evaluate(
        resource=Resource.objects.get(name=BROKEN.name),
        is_passed=True,
        reasons=reasons,
        **desk.by(desk.office),
    )
    disqualification.report_ground(
        resource=Resource.objects.get(name=BROKEN.name),
        ground="It could not take its certification test, as it is on outage.",
        start_date=today - 30 * DAY,
        **desk.by(desk.system),
    )
    measures.require_measure(
        resource=Resource.objects.get(name=GOVERNOR.name),
        measure="Retune the governor, and send the report of a witnessed step test.",
        due_date=today + 21 * DAY,
        **desk.by(desk.office),
    )


def _last_period(desk: Desk) -> None:
    """It is flagged only now, so that on any day of the month its time limits are still running."""
    for number, plant in enumerate((GOVERNOR, WIDE_BAND, STANDBY, BATTERY)):
        desk.files.offer(plant, at(desk.day(4 + number), 7), 36 + 30 * number, plant.mw // 2)
    desk.files.weak_governor(GOVERNOR, at(desk.day(12), 14))
    for number in range(4):
        desk.files.weak_governor(WIDE_BAND, at(desk.day(8 + 2 * number), 9 + 3 * number), dips=3 - number % 3)
    desk.files.schedule(WIDE_BAND, at(desk.day(16), 8), 120)
    desk.files.missed_commands(BATTERY, at(desk.day(15), 19))
    desk.files.late_start(STANDBY, at(desk.day(20), 10))
    desk.flag()
    desk.files.offer(BATTERY, at(desk.day(7), 7), 126, BATTERY.mw)
    desk.flag()

    offer_cases.notify_circumstances(
        resource=Resource.objects.get(name=WIDE_BAND.name),
        occurred_date=desk.day(5),
        start_at=at(desk.day(5), 7),
        end_at=at(desk.day(5), 13),
        explanation="The irrigation authority held back water for the morning.",
        documents=desk.document(WIDE_BAND, "irrigation-order.txt"),
        **desk.by_provider(WIDE_BAND),
    )
    desk.notify()
    desk.reply(STANDBY, "A trader entered half the capacity by mistake.")
    desk.assess(STANDBY, ROCC)
    for plant in (GOVERNOR, WIDE_BAND, STANDBY):
        desk.confirm(plant)
    comment = "Our logs show the battery off automatic control from 19:05."
    withholding.reconcile(case=desk.case(BATTERY, RCS), agrees=False, comment=comment, **desk.by(desk.system))
    for plant in (GOVERNOR, WIDE_BAND):
        desk.withhold(plant)
    desk.claim(GOVERNOR)
    inquiries.request_information(
        case=desk.case(GOVERNOR, RCS),
        party="SO",
        kind="information",
        question="When was the unit's transducer last calibrated?",
        due_date=market_date(desk.now) + 5 * DAY,
        **desk.by(desk.office),
    )
    inquiries.issue_result(case=desk.case(WIDE_BAND, RCS), **desk.by(desk.office))
