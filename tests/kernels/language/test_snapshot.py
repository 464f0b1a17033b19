from cvgen_kernels.language import snapshot


def test_a_library_is_known_wherever_it_was_installed(tmp_path):
    for folder in ("target/thing-1.0.dist-info", "target/thing", "mine/package"):
        (tmp_path / folder).mkdir(parents=True)
    files = "target/thing/a.py", "user/site-packages/b.py", "mine/package/c.py"
    assert [snapshot._is_installed(str(tmp_path / one)) for one in files] == [True, True, False]
