"""The model, for a whole run: parallel requests within deadlines and caps, which never raise."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import TYPE_CHECKING, Self

import tenacity

from quarry_ci.model.dialects import Dialect, room_in_window
from quarry_ci.model.messages import Answer, Message, Tool
from quarry_ci.model.notices import Notices
from quarry_ci.model.request import Request
from quarry_ci.model.responses import Completion, Failure, Kind
from quarry_ci.model.spending import MIN_OUTPUT_TOKENS, Account, Ledger, Usage
from quarry_ci.results import Spent
from quarry_ci.settings import Settings

if TYPE_CHECKING:
    from quarry_ci.model.transport import Transport

__all__ = ["CUT_SHORT", "Account", "Answer", "Endpoint", "Message"]

FIRST_PAUSE = 0.5  # seconds before the first retry; each further one doubles
CUT_SHORT = "the model used up its output tokens (`max_output_tokens`) before it had answered"
_ATTEMPTS = {Kind.THROTTLED: 6, Kind.UNAVAILABLE: 3, Kind.DROPPED: 3}
_MAX_MENDS = 6
_MOST_BYTES_PER_TOKEN = 8  # Rocq has about three
_DAY = 86_400.0  # timers and sockets overflow on much longer waits
_NO_MODEL = "No model is set up. Set QUARRY_MODEL and OPENAI_API_KEY, and OPENAI_BASE_URL for another provider."
_LATE = Answer(problem="no reply in time")
_NO_TOOLS = Answer(problem="the model takes no tools")


class Endpoint:
    """Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ledger = Ledger(settings)
        self._notices = Notices(settings)
        self._dialect = Dialect.first_guess(settings)
        self._lock = threading.Lock()
        self._connecting = threading.Lock()
        self._transport: Transport | None = None
        self._pending: set[Request] = set()
        self._closed = False
        self._throttled: tuple[float, Failure] | None = None  # until when, by the server's own word

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def usable(self) -> bool:
        return not self._unusable

    @property
    def has_tools(self) -> bool:
        return self._dialect.has_tools

    @property
    def spent(self) -> Spent:
        return self._ledger.spent

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notices.notes

    def account(self) -> Account:
        """A fresh set of caps, for one lemma."""
        return Account(self._ledger)

    def submit(
        self, messages: Sequence[Message], account: Account, deadline: float, tools: Sequence[Tool] = ()
    ) -> Future[Answer]:
        """Ask for one sample. Nothing is sent after `deadline`, but what is out by then has its `request_timeout`.

        Cancelling the future stops its retries; a request that is already out still counts.
        """
        request = Request(messages, tools, account, min(deadline, time.monotonic() + _DAY), self._dialect.max_output)
        with self._lock:
            problem = self._unusable or (_LATE.problem if request.seconds_left <= 0 else "")
            if not problem:
                self._pending.add(request)
        # Reserving here lets the caller see at once that a cap has run out.
        if problem or (not request.reserve(wait=False) and account.exhausted):
            self._finish(request, Answer(problem=problem) if problem else self._no_room(account))
        else:
            # Daemons, unlike an executor's threads, do not hold up the exit.
            threading.Thread(target=self._work, args=(request,), name="model request", daemon=True).start()
        return request.future

    def close(self) -> None:
        """Give up what is in flight, without waiting for it."""
        with self._lock:
            self._closed = True
            pending = list(self._pending)
        for request in pending:
            self._finish(request, Answer(problem=self._unusable))
        if self._transport:
            self._transport.close()

    @property
    def _unusable(self) -> str:
        if not self._settings.has_model:
            return _NO_MODEL
        return self._notices.fatal or ("the run has ended" if self._closed else "")

    def _work(self, request: Request) -> None:
        try:
            answer = self._retrying(request)(self._ask, request)
        except Failure as failure:
            answer = Answer(problem=self._notices.failed(failure), overflow=failure.kind is Kind.OVERFLOW)
        except Exception as error:  # a fault in a library must cost one plan, not leave the caller waiting
            answer = Answer(problem=self._notices.failed(Failure(Kind.DROPPED, f"{type(error).__name__}: {error}")))
        self._finish(request, answer)

    def _give_up(self, request: Request) -> None:
        self._finish(request, Answer(problem=self._notices.failed(Failure(Kind.LOST, _LATE.problem))))

    def _finish(self, request: Request, answer: Answer) -> None:
        request.finish(answer)
        with self._lock:
            self._pending.discard(request)

    def _retrying(self, request: Request) -> tenacity.Retrying:
        backoff = tenacity.wait_exponential(FIRST_PAUSE, max=20) + tenacity.wait_random(0, FIRST_PAUSE)

        def failure_of(state: tenacity.RetryCallState) -> Failure:
            error = state.outcome.exception() if state.outcome else None
            assert isinstance(error, Failure)
            return error

        def hopeless(state: tenacity.RetryCallState) -> bool:
            return (
                state.attempt_number >= _ATTEMPTS.get(failure_of(state).kind, 1)
                or state.upcoming_sleep >= request.seconds_left
                or bool(request.account.exhausted)
            )

        def pause(seconds: float) -> None:
            request.over.wait(seconds)

        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(Failure),
            wait=lambda state: max(backoff(state), failure_of(state).retry_after),
            stop=hopeless,
            sleep=pause,
            reraise=True,
        )

    def _ask(self, request: Request) -> Answer:
        """Send, and send again at once if the server's refusal shows how."""
        for _ in range(_MAX_MENDS):
            dialect = self._dialect
            try:
                return self._send(request, dialect)
            except Failure as failure:
                if not self._mend(request, dialect, failure):
                    raise
        return self._send(request, self._dialect)

    def _mend(self, request: Request, sent: Dialect, failure: Failure) -> bool:
        if failure.kind is Kind.OVERFLOW and 2 * MIN_OUTPUT_TOKENS <= room_in_window(failure) < request.max_output:
            request.max_output = room_in_window(failure)
            return True
        # Once a call has been made, a complaint about tools is about that conversation.
        offered_tools = bool(request.tools) and not any(message.call_id for message in request.messages)
        with self._lock:
            mended = self._dialect.mended(failure, sent, offered_tools=offered_tools)
            self._dialect = mended or self._dialect
        if mended is None:
            return False
        for name, is_dropped in (
            ("temperature", mended.temperature != sent.temperature),
            ("reasoning_effort", mended.effort != sent.effort),
        ):
            if is_dropped:
                self._notices.say(name, f"The model refused the setting `{name}`, so its default was used.")
        if not mended.has_tools:
            quote = self._notices.quote(failure.message)
            self._notices.say("tools", f"The model takes no tools ({quote}), so it was asked for plans alone.")
        return True

    def _send(self, request: Request, dialect: Dialect) -> Answer:
        transport = self._connect()
        if request.tools and not dialect.has_tools:
            return _NO_TOOLS
        self._hold_back(request)
        held = request.reserve(wait=True)
        if held is None:
            return self._no_room(request.account)
        if self._unusable or request.seconds_left <= 0 or not request.start_sending():
            return Answer(problem=self._unusable or _LATE.problem)
        seconds, cap = min(self._settings.request_timeout, _DAY), min(held.output, dialect.max_output)
        # Name lookup and a trickle of headers escape every timeout of the HTTP client.
        watchdog = threading.Timer(seconds + 1, self._give_up, (request,))
        watchdog.daemon = True
        watchdog.start()
        try:
            parameters = dialect.parameters(request.messages, request.tools, cap)
            completion = transport.send(parameters, seconds, is_chat=dialect.is_chat)
        except Failure as failure:
            request.settle(None if failure.kind in (Kind.LOST, Kind.DROPPED) else Usage())
            if failure.retry_after > 0:
                self._throttled = time.monotonic() + failure.retry_after, failure
            if failure.kind in (Kind.LOST, Kind.DROPPED) and self._closed:
                return _LATE  # the run has ended, which is no fault of the model
            raise
        finally:
            watchdog.cancel()
        request.settle(completion.usage, completion.text)
        answer = self._answer(request, completion)
        return replace(answer, has_more_room=self._raise_cap(cap, dialect)) if answer.cut_short else answer

    def _hold_back(self, request: Request) -> None:
        """A server's `Retry-After` holds for every request, and not only for the one that it refused."""
        while self._throttled and (left := self._throttled[0] - time.monotonic()) > 0:
            if left >= request.seconds_left:
                raise Failure(self._throttled[1].kind, self._throttled[1].message, retry_after=left)
            if request.over.wait(left):
                return

    def _raise_cap(self, cap: int, sent: Dialect) -> bool:
        """Whether the next request gets more than `cap`. Not if the window or a cap on spending had lowered it."""
        with self._lock:
            self._dialect = self._dialect.raised(cap) if cap == sent.max_output else self._dialect
            is_raised = self._dialect.max_output > sent.max_output
        if is_raised:
            remedy = "so the cap was raised. To save such replies, raise `max_output_tokens` or lower"
        else:
            remedy = "and there was no room for more. Raise `max_output_tokens` and the caps on spending, or lower"
        note = f"A reply used up its {cap:,} output tokens, {remedy} `reasoning_effort`."
        self._notices.say(("cut short", is_raised), note)
        return is_raised

    def _answer(self, request: Request, completion: Completion) -> Answer:
        if completion.usage and 1024 <= completion.usage.input < request.prompt_bytes / _MOST_BYTES_PER_TOKEN:
            self._notices.say(
                "truncated",
                "The server counted far fewer tokens than were sent, so it may be cutting prompts short. "
                "Raise its context window, or lower `context_tokens`.",
            )
        cut_short, hidden = completion.finish_reason == "length", self._notices.without_key
        if completion.text.strip() or completion.calls:
            calls = tuple(replace(call, arguments=hidden(call.arguments)) for call in completion.calls)
            return Answer(hidden(completion.text), cut_short=cut_short, calls=calls, verbatim=completion.verbatim)
        if cut_short:
            return Answer(problem=CUT_SHORT, cut_short=True)
        if completion.finish_reason == "content_filter":
            raise Failure(Kind.FILTERED, "the reply was withheld")
        return Answer(problem="the reply is empty")

    def _no_room(self, account: Account) -> Answer:
        cap = account.exhausted
        if cap.startswith("total_"):
            self._notices.say(cap, f"The run reached its cap `{cap}`, so some requests to the model were not sent.")
        return Answer(problem=f"the cap `{cap}` ran out") if cap else _LATE

    def _connect(self) -> "Transport":
        with self._connecting:
            if self._transport is None:
                from quarry_ci.model.transport import Transport

                self._transport = Transport(self._settings)
            return self._transport
