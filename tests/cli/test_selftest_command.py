def test_the_cpu_passes_its_self_test(run):
    code, out, _ = run("selftest --backend cpu")
    assert (code, out.split()[-1], "draws/s" in out) == (0, "PASSED", True)
