"""A config holds a code's options as a TOML file."""

import tomllib
import warnings
from pathlib import Path
from typing import Any

import tomli_w

from ..codes.factory import unused_options
from ..errors import InputError, OptionError, OptionWarning
from ..model.inner.bases import with_file
from ..model.options import OPTIONS, Options, require_known
from ..text import read_lines

MAX_CONFIG_CHARACTERS = 1 << 16


def read_config(path: Path) -> dict[str, Any]:
    """Return the settings in a config, keyed as `Options` names them."""
    text = ""
    for line in read_lines(path):
        text += line
        if len(text) > MAX_CONFIG_CHARACTERS:
            raise InputError(f"{path} is no config: it has over {MAX_CONFIG_CHARACTERS} characters")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # Endless numbers or brackets raise these.
        raise InputError(f"{path} is not valid TOML: {error}") from error

    settings: dict[str, Any] = {}
    for written, value in document.items():
        key = written.replace("-", "_")
        if key in settings:
            raise OptionError(f"{path} sets {written!r} twice")
        require_known(key, f"{path}: unknown key")
        settings[key] = value
    if "base" in settings:  # A config means the same from any working directory.
        settings["base"] = with_file(settings["base"], path.parent.joinpath)
    return settings


def given_settings(config: Path | None) -> dict[str, Any]:
    """Read the config that a user gave, if any. An empty one may be what a failed script left."""
    settings = read_config(config) if config else {}
    if config and not settings:
        warnings.warn(f"--config {config} sets no option", OptionWarning, stacklevel=3)
    return settings


def settings_of(options: Options) -> dict[str, Any]:
    """Return the settings that give these options back."""
    used = {key: getattr(options, key) for key in OPTIONS if key not in unused_options(options)}
    return {key: value for key, value in used.items() if value is not None}


def config_text(options: Options) -> str:
    settings = settings_of(options)
    return tomli_w.dumps({key.replace("_", "-"): value for key, value in settings.items()})
