import json

import cvgen


def test_power_prints_the_librarys_rates(run):
    _, out, _ = run("power kpss --nobs 50 --ar 0 0.5,0.1 --replications 2000 --json")
    rates = cvgen.rejection_rate("kpss", nobs=50, ar=[[0], [0.5, 0.1]], replications=2000)
    assert [row["rate"] for row in json.loads(out)] == [rate.rate for rate in rates]
