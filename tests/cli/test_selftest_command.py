def test_the_cpu_passes_its_self_test(run):
    code, out, _ = run("selftest --backend cpu")
    assert code == 0
    assert out.split()[-1] == "PASSED"
    assert "draws/s" in out
