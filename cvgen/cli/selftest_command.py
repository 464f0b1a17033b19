"""`cvgen selftest`: every kernel on this machine."""

import platform

import click

from cvgen.cli import options as shared


def _describe_machine(may_use_cuda: bool) -> None:
    """Print what a bug report needs. This loads no compiler, since that is what may fail."""
    from cvgen.running.provenance import cuda_packages, library_versions
    from cvgen_kernels.backends.installation import driver_report

    versions = [f"{library} {version}" for library, version in library_versions().items()]
    click.echo(f"{platform.system()} {platform.machine()}; {', '.join(versions)}")
    if may_use_cuda:
        click.echo(f"CUDA packages: {', '.join(cuda_packages()) or 'none'}")
        click.echo("\n".join(driver_report()))


@click.command("selftest")
@click.argument("kernels", nargs=-1, metavar="[KERNEL]...")
@shared.backend_option
@shared.devices_option
def selftest_command(
    kernels: tuple[str, ...], backend: str | None, devices: tuple[int, ...] | None
) -> int:
    """Check and time kernels, by default all, in a form fit for a bug report."""
    _describe_machine(may_use_cuda=backend != "cpu")

    from cvgen.running.placement import choose_launchers
    from cvgen.running.selftest import full_selftest

    passed = True
    for launcher in choose_launchers(backend or "auto", 1, devices):
        click.echo(launcher.description)
        for outcome in full_selftest(launcher, kernels):
            click.echo(outcome)
            passed &= outcome.passed
    click.echo("PASSED" if passed else "FAILED")
    return 0 if passed else 1
