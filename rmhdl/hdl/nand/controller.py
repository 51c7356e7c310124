"""The NAND reader's controller takes requests in, and its reporter answers them."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan.depths import RAM_LATENCY
from ...plan.nand import NOTICE_LATENCY, NandPlan
from ..parts.counting import Counter, Occupancy, Sequencer
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, pulse
from ..parts.storage import Queue
from .layouts import ADVICE, PITCH, TICKET, report_stream, request_stream, round_shape
from .rounds import RoundCounter


class Controller(wiring.Component):
    """The controller accepts a request, and then has the listener take each of its slices.

    Ports: the core's `request`; `last_round`, `pitch` and `may_retry`, steady from then until
    `steered`; `ask`, `heard` and `misframed`, pulses to and from the listener; `tickets`, a beat
    after each sector's last slice; `released` and `reported`, pulses when a sector has left the
    buffer and a report the core.
    Latency: `SLICE_GAP` cycles between two slices. Throughput: a request at a time.
    """

    request: stream.Interface
    last_round: Signal
    pitch: Signal
    may_retry: Signal
    steered: Signal
    ask: Signal
    heard: Signal
    misframed: Signal
    tickets: Link
    released: Signal
    reported: Signal

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        super().__init__(
            {
                "request": In(request_stream(plan)),
                "last_round": Out(round_shape(plan)),
                "pitch": Out(PITCH),
                "may_retry": Out(1),
                "tickets": Out(Beats(TICKET)),
                "ask": Out(1),
                **dict.fromkeys(["steered", "heard", "misframed", "released", "reported"], In(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, settings = self.plan, self.plan.settings
        request: Any = self.request.payload
        user: Any = Signal(request.user.shape(), reset_less=True)
        wanted = Signal(settings.page_blocks, reset_less=True)  # Bit 0 is that of `sector`.
        all_wanted = Signal(reset_less=True)
        sector = Signal(range(settings.page_blocks), reset_less=True)
        framing = Signal(reset_less=True)
        overlong = Signal(reset_less=True)
        at_most = self.last_round == settings.rounds - 1
        may_retry = delay(m, ~at_most & (self.last_round + 1 < user.limit))

        opened = Signal()
        admitted = Signal()
        turned = Signal()
        moving_on = Signal()
        requests = Occupancy(m, plan.open_requests, up=opened, down=self.reported)
        slots = Occupancy(m, plan.buffer.slots, up=admitted, down=self.released)
        page = Counter(m, settings.pages, turned)
        rounds = RoundCounter(m, self.last_round, turned & page.last)
        sector_ends = delay(m, page.last & rounds.last)
        final = delay(m, Mux(all_wanted, sector == settings.page_blocks - 1, ~wanted[1:].any()))

        with m.If(self.misframed):
            m.d.sync += framing.eq(1)
        with m.FSM():
            with m.State("RESTING"):
                m.d.sync += self.last_round.eq(0)
                with m.If(~requests.full):
                    m.d.sync += self.request.ready.eq(1)
                    m.next = "REQUESTED"
            with m.State("REQUESTED"):
                with m.If(self.request.valid & (request.last | at_most)):
                    m.d.sync += [self.request.ready.eq(0), overlong.eq(~request.last)]
                    m.next = "OPENING"
                with m.Elif(self.request.valid):
                    m.d.sync += self.last_round.eq(self.last_round + 1)
            with m.State("OPENING"):
                m.d.comb += opened.eq(1)
                m.d.sync += all_wanted.eq(~wanted.any())
                m.next = "SEEKING"
            with m.State("SEEKING"):
                m.d.sync += framing.eq(0)
                with m.If(~wanted[0] & ~all_wanted):
                    m.d.comb += moving_on.eq(1)
                with m.Elif(~slots.full):
                    m.d.comb += admitted.eq(1)
                    m.next = "ASKING"
            with m.State("ASKING"):
                m.d.comb += self.ask.eq(1)
                m.next = "LISTENING"
            with m.State("LISTENING"), m.If(self.heard):
                m.next = "TURNING"
            with m.State("TURNING"):
                m.d.comb += turned.eq(1)
                with m.If(~sector_ends):
                    m.next = "ASKING"
                with m.Elif(~final):
                    m.d.comb += moving_on.eq(1)
                    m.next = "SEEKING"
                with m.Else():
                    m.next = "STEERING"
            with m.State("STEERING"), m.If(self.steered):
                m.next = "RESTING"
        # Whatever is on the port is loaded, so that no wide enable waits for `valid`.
        with m.If(self.request.ready):
            m.d.sync += [user.eq(request.user), wanted.eq(request.user.sectors), sector.eq(0)]
        with m.Elif(moving_on):
            m.d.sync += [wanted.eq(wanted >> 1), sector.eq(sector + 1)]

        ticket = self.tickets.data
        m.d.comb += [
            self.pitch.eq(user.pitch),
            self.may_retry.eq(may_retry),
            ticket.place.address.eq(user.address),
            ticket.place.sector.eq(sector),
            ticket.final.eq(final),
            ticket.framing.eq(framing),
            ticket.overlong.eq(overlong),
            ticket.may_retry.eq(may_retry),
        ]
        pulse(m, self.tickets, turned & sector_ends)
        return m


class Reporter(wiring.Component):
    """The reporter notes which sectors leave the decoder as uncorrectable. After a request's last
    one, it offers the offsets that the steering advised for that outcome.

    Ports: `tickets`, a beat for each sector that has come in; `sectors`, a beat as each leaves, 1
    if it failed; `advice`, a beat for each read level; the core's `report`; `reported`, a pulse
    when one has left.
    Latency: `NOTICE_LATENCY` from the last sector, and then `plan.report_latency`.
    Throughput: a report in that time.
    """

    tickets: Link
    sectors: Link
    advice: Link
    report: stream.Interface
    reported: Signal

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        super().__init__(
            {
                "tickets": In(Beats(TICKET)),
                "sectors": In(Beats(1)),
                "advice": In(Beats(ADVICE)),
                "report": Out(report_stream(plan)),
                "reported": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        loading = Signal()
        busy = Signal()
        outcome, known = self._outcome(m)
        outcomes = Queue(m, "outcomes", outcome, known, loading, plan.open_requests)
        has_outcome = Occupancy(m, plan.open_requests, known, loading).any
        has_advice = Occupancy(m, plan.open_requests, self.advice.last, loading).any
        taken = self.report.valid & self.report.ready
        m.d.comb += loading.eq(has_outcome & has_advice & ~busy)
        m.d.sync += [busy.eq(loading | busy & ~taken), self.reported.eq(taken)]

        oldest = outcomes.ram.peek(outcomes.head)
        any_failed = Signal(reset_less=True)
        report: Any = Signal(self.report.payload.shape(), reset_less=True)
        status = report.status
        with m.If(~busy):
            m.d.sync += Cat(any_failed, status.again, status.framing, status.failed).eq(oldest)

        fetching = Sequencer(m, plan.read_levels, loading)
        given, capacity = Value.cast(self.advice.data), plan.advice_capacity
        advice = Queue(m, "advice", given, self.advice.valid, fetching.valid, capacity)
        advised: Any = ADVICE(advice.ram.read(advice.head))
        offset = Mux(any_failed, advised.if_failed, advised.if_decoded)
        with m.If(delay_flag(m, fetching.valid, RAM_LATENCY)):
            m.d.sync += report.offsets.eq(Cat(*[*report.offsets][1:], offset))
        complete = delay_flag(m, fetching.last, RAM_LATENCY)
        m.d.sync += self.report.valid.eq(complete | self.report.valid & ~taken)
        m.d.comb += self.report.payload.eq(report)
        return m

    def _outcome(self, m: Module) -> tuple[Value, Value]:
        """Return a request's outcome, and a pulse for when it is complete. Its bits tell whether a
        sector failed, whether to read again, whether one was misframed, and which ones failed."""
        sectors, ticket = self.plan.settings.page_blocks, self.tickets.data
        number = ticket.place.sector[: (sectors - 1).bit_length()]
        left = delay_flag(m, self.sectors.valid)
        stub = Cat(ticket.final, ticket.may_retry, ticket.framing | ticket.overlong, number)
        stubs = Queue(m, "tickets", stub, self.tickets.valid, left, self.plan.sectors_inside)
        oldest = delay(m, stubs.ram.peek(stubs.head), NOTICE_LATENCY - 2)
        final, may_retry, framing, number = oldest[0], oldest[1], oldest[2], oldest[3:]
        marking = delay_flag(m, left, NOTICE_LATENCY - 2)
        failed = delay(m, self.sectors.data, NOTICE_LATENCY - 1)

        which = Cat(failed & (number == bit) for bit in range(sectors))
        marks = Cat(failed, failed & may_retry, framing, which)
        outcome = Signal(len(marks), reset_less=True)
        first = Signal(init=1)
        with m.If(marking):
            m.d.sync += [outcome.eq(Mux(first, 0, outcome) | marks), first.eq(final)]
        return outcome, delay_flag(m, marking & final)
