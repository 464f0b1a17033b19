"""`cvgen selftest`: every kernel on this machine."""

import platform

import click

from cvgen.cli import options as shared


@click.command("selftest")
@shared.backend_option
@shared.devices_option
def selftest_command(backend: str | None, devices: tuple[int, ...] | None) -> int:
    """Check and time every kernel on this machine, in a form fit for a bug report."""
    from cvgen.running.placement import choose_launchers
    from cvgen.running.provenance import library_versions
    from cvgen.running.selftest import full_selftest

    launchers = choose_launchers(backend or "auto", 1, devices)
    versions = [f"{library} {version}" for library, version in library_versions(True).items()]
    click.echo(f"{platform.system()} {platform.machine()}; {', '.join(versions)}")
    passed = True
    for launcher in launchers:
        click.echo(launcher.description)
        for outcome in full_selftest(launcher):
            click.echo(outcome)
            passed &= outcome.passed
    click.echo("PASSED" if passed else "FAILED")
    return 0 if passed else 1
