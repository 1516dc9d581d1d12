"""Work that only fills in waits for the user's step, but never for good."""

from concurrent.futures import ThreadPoolExecutor, wait

from sar_geoloc.sar_geoloc_plugin import precedence as module


def test_other_work_waits_until_the_step_is_done_or_it_must_go_on(monkeypatch):
    monkeypatch.setattr(module, "_LONGEST_S", 60)
    precedence = module.Precedence()
    precedence.claim()
    with ThreadPoolExecutor() as threads:
        patient = threads.submit(precedence.give_way, lambda: False)
        threads.submit(precedence.give_way, lambda: True).result(30)
        assert not wait([patient], 0.1).done
        precedence.release()
        assert wait([patient], 30).done


def test_a_step_that_never_ends_holds_nothing_up_for_good(monkeypatch):
    monkeypatch.setattr(module, "_LONGEST_S", 0.05)
    precedence = module.Precedence()
    precedence.claim()
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(precedence.give_way, lambda: False)
        is_done = wait([waiting], 30).done
        precedence.release()
    assert is_done
