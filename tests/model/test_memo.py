import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from reachplan.model.memo import remembered


def test_a_result_is_worked_out_once_and_holds_up_no_other():
    began, may_end, calls = threading.Event(), threading.Event(), []

    @remembered
    def answer(_owner, question):
        calls.append(question)
        if question == "slow":
            began.set()
            assert may_end.wait(60)
        return [question]

    owner = SimpleNamespace()
    with ThreadPoolExecutor(3) as threads:
        slow = [threads.submit(answer, owner, "slow") for _ in range(3)]
        assert began.wait(60)
        assert answer(owner, "quick") == ["quick"]
        may_end.set()
    assert len({id(each.result()) for each in slow}) == 1
    assert calls == ["slow", "quick"]
