"""The prompts, from the shipped templates or the user's."""

from collections.abc import Sequence

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from quarry_ci.errors import QuarryError
from quarry_ci.model.endpoint import Message
from quarry_ci.rules.planning.context import Context
from quarry_ci.rules.planning.plan import Setback
from quarry_ci.settings import Settings
from quarry_ci.shipped import shipped


class Prompts:
    def __init__(self, settings: Settings, style: str) -> None:
        folders = [folder for folder in (settings.prompts, shipped("prompts")) if folder]
        self._style = style
        self._environment = SandboxedEnvironment(
            loader=jinja2.FileSystemLoader(folders),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )

    def messages(
        self, context: Context, setbacks: Sequence[Setback], proved: Sequence[str], **more: object
    ) -> list[Message]:
        try:
            system, user = (
                self._environment.get_template(f"{self._style}.{role}.jinja").render(
                    context=context, setbacks=setbacks, proved=proved, **more
                )
                for role in ("system", "user")
            )
        except jinja2.TemplateError as error:
            raise QuarryError(
                f"The prompt `{self._style}` cannot be rendered: {error}.",
                "Mend the template in the folder that the setting `prompts` names, or remove it.",
            ) from error
        return [Message("system", system), Message("user", user)]
