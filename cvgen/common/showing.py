"""How results appear in a notebook."""

import html


class Shown:
    """A base for what a notebook should show as it prints, and not as a dump of fields."""

    __slots__ = ()

    def _html(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": str(self), "text/html": self._html()}
