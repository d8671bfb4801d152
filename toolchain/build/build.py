"""From source and object files to an image."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module

from xasm.base.diagnostics import AssemblyError, Reporter, UsageError, file_error
from xasm.base.files import Files
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import load_description
from xasm.ir.module import Module
from xasm.languages.context import Context, SourceOptions
from xasm.languages.table import LANGUAGES

OBJECT_EXTENSION = ".xo"
_OBJECT_MAGIC = b"xasm object "


def find_description(language: str, target: str | None) -> Description:
    if language not in LANGUAGES:
        raise UsageError(f"no language is named {language}; there are {', '.join(LANGUAGES)}")
    if (target := target or LANGUAGES[language].target) is None:
        raise UsageError(f"{language} needs a processor: name it with --target")
    return load_description(target)


def read_modules(
    language: str | None,
    description: Description | None,
    paths: Sequence[str],
    options: SourceOptions,
    origin: int,
    reporter: Reporter,
    texts: Mapping[str, str] | None = None,
) -> list[Module]:
    """Without a language, every file is an object. `texts` stands in for files of those names."""
    modules: list[Module] = []
    files = Files(reporter, options.include_folders, texts)
    try:
        for path in paths:
            files.main_file = path
            data = files.data(path)
            if (
                not (language and description)
                or path.endswith(OBJECT_EXTENSION)
                or data.startswith(_OBJECT_MAGIC)
            ):
                from xasm.ir.objects import read_object

                modules += (module._replace(files=[path]) for module in read_object(data, path))
                if description and modules and (target := modules[-1].target) != description.name:
                    raise file_error(path, f"this object is for the {target}, not the {description.name}")
                continue
            context = Context(
                description, options, reporter, None if modules or options.object_only else origin, files
            )
            front_end = import_module(LANGUAGES[language].front_end)
            modules += front_end.translate(path, files.decode(data, path), context)
    except AssemblyError as error:
        raise AssemblyError(dict.fromkeys([*reporter.diagnostics, *error.diagnostics])) from None
    return modules


def files_read(modules: Iterable[Module]) -> list[str]:
    return list(dict.fromkeys(file for module in modules for file in module.files))
