def test_the_cpu_passes_its_self_test(run):
    code, out, _ = run("selftest --backend cpu")
    assert code == 0
    assert out.split()[-1] == "PASSED"
    assert "draws/s" in out


def test_a_kernel_that_cannot_run_does_not_hide_the_next(run, monkeypatch):
    from cvgen.errors import BackendError
    from cvgen.running import selftest

    def fail(*_):
        raise BackendError("it does not link")

    monkeypatch.setattr(selftest, "check_kernel", fail)
    code, out, _ = run("selftest kpss --backend cpu")
    assert code == 1
    assert out.count("it does not link") > 1
    assert "zivot" not in out


def test_an_unknown_kernel_is_refused(run):
    code, _, error = run("selftest kps --backend cpu")
    assert code == 2
    assert "kpss" in error
