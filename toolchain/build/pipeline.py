"""The one pipeline, from source and object files to an image."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from importlib import import_module

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem, Reporter, UsageError, file_error
from xasm.base.files import Files
from xasm.build.options import MNEMONIC_LANGUAGES
from xasm.build.passes import in_passes
from xasm.build.request import Request
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import load_description
from xasm.ir.builder import CODE
from xasm.ir.image import Image
from xasm.ir.module import Module
from xasm.languages.context import Context, SourceOptions
from xasm.languages.table import LANGUAGES
from xasm.link.layout import LinkOptions
from xasm.link.linker import check_unlinked, link, link_provisionally
from xasm.output.formats.images import FORMATS, Format, choose_format

OBJECT_EXTENSION = ".xo"
_OBJECT_MAGIC = b"xasm object "


def find_description(language: str, target: str | None) -> Description:
    if language not in LANGUAGES:
        raise UsageError(f"no language is named {language}; there are {', '.join(LANGUAGES)}")
    if (target := target or LANGUAGES[language].target) is None:
        raise UsageError(f"{language} needs a processor: name it with --target")
    return load_description(target)


class Build:
    """What a build has, whether or not it has errors."""

    def __init__(self, request: Request, description: Description | None) -> None:
        self.request = request
        self.description = description
        self.modules: list[Module] = []
        self.image: Image | None = None
        """None after an error, and for an object."""
        self.diagnostics: list[Diagnostic] = []

    @property
    def errors(self) -> list[Diagnostic]:
        return [each for each in self.diagnostics if each.severity == "error"]

    @cached_property
    def partial(self) -> Image | None:
        """The image; without one, the symbols and sizes of what could be read."""
        if self.image or not self.modules:
            return self.image
        try:
            return link_provisionally(self.modules, with_symbols=True)
        except (AssemblyError, Problem):
            return None

    def check(self) -> "Build":
        """Raise the errors, if there are any."""
        if self.errors:
            from xasm.output.reports.structure import error_counts

            error = AssemblyError(self.diagnostics)
            # A failed build writes no listing, so the count that ends each MODULE follows the diagnostics.
            error.summary += error_counts(self.modules, error.diagnostics)
            raise error
        return self

    def linked(self) -> Image:
        image = self.check().image
        assert image
        return image


def build(
    request: Request,
    paths: Sequence[str],
    texts: Mapping[str, str] | None = None,
    observer: Callable[[object], None] | None = None,
) -> Build:
    """`texts` stands in for the files of those names. Raises only for a wrong request or description."""
    result = Build(request, find_description(request.language, request.target) if request.language else None)
    image_format, options = _link_options(request, result.description)
    reporter = Reporter()
    try:
        try:
            _read_modules(result, paths, options.origin, reporter, texts, observer)
        except AssemblyError as error:
            raise AssemblyError(dict.fromkeys([*reporter.diagnostics, *error.diagnostics])) from None
        if request.object_only:
            check_unlinked(result.modules, reporter)
        elif image_format.link:
            result.image = image_format.link(result.modules, options, request.model, reporter)
        else:
            result.image = link(result.modules, options, reporter)
        result.diagnostics = list(reporter.diagnostics)
    except AssemblyError as error:
        result.diagnostics = error.diagnostics
        if result.description and request.language in MNEMONIC_LANGUAGES and "dialect" not in request.extras:
            _suggest_dialect(result, result.description)
    if request.werror and result.diagnostics and not result.errors:
        result.image, result.diagnostics = (
            None,
            [each._replace(severity="error") for each in result.diagnostics],
        )
    return result


def _suggest_dialect(result: Build, description: Description) -> None:
    """The first error names it, if the lines that are wrong look like another assembler's."""
    from xasm.languages.dialects import likely_dialect

    errors = result.errors
    if errors and (name := likely_dialect(description, "\n".join(each.text for each in errors))):
        help = f"help: this looks like source for another assembler; try --dialect {name}"
        result.diagnostics[result.diagnostics.index(errors[0])] = errors[0]._replace(
            notes=(*errors[0].notes, help)
        )


def _link_options(request: Request, description: Description | None) -> tuple[Format, LinkOptions]:
    image_format = choose_format(request.format or None, "")
    if request.model and not image_format.link:
        raise UsageError(
            "--model is for the format " + ", ".join(name for name, each in FORMATS.items() if each.link)
        )
    if image_format.link and (request.org is not None or request.regions):
        raise UsageError(image_format.placed_by)
    origin = image_format.origin if request.org is None else request.org
    origin = next((region.start for region in request.regions if region.name == CODE), origin)
    origin = image_format.model_origins.get(request.model or "", origin)
    sections = {name.upper(): start for name, start in request.sections.items()}
    return image_format, LinkOptions(
        origin,
        sections,
        request.regions,
        request.fill,
        description=description,
        drop_unused=request.drop_unused,
    )


def _read_modules(
    result: Build,
    paths: Sequence[str],
    origin: int,
    reporter: Reporter,
    texts: Mapping[str, str] | None,
    observer: Callable[[object], None] | None,
) -> None:
    request, description, modules = result.request, result.description, result.modules
    files = Files(reporter, request.include, texts)
    options = SourceOptions(
        request.include,
        request.defines,
        request.case_sensitive,
        request.object_only,
        request.extras,
        request.format,
    )
    if description and "dialect" in request.extras:
        from xasm.languages.dialects import found_dialect

        if found_dialect(str(request.extras["dialect"]), description).choices.get("joins_sources"):
            sources = [path for path in paths if not path.endswith(OBJECT_EXTENSION)]
            options = options._replace(more_sources=sources[1:])
            paths = [*sources[:1], *(path for path in paths if path not in sources)]
    for path in paths:
        files.main_file = path
        data = files.data(path)
        if (
            not (request.language and description)
            or path.endswith(OBJECT_EXTENSION)
            or data.startswith(_OBJECT_MAGIC)
        ):
            modules += _read_object(data, path, description)
            continue
        context = Context(
            description, options, reporter, None if modules or request.object_only else origin, files
        )._replace(
            link_alone=lambda module: link([module], LinkOptions(description=description), reporter),
            observer=observer,
        )
        front_end = import_module(LANGUAGES[request.language].front_end)
        translate = partial(front_end.translate, path, files.decode(data, path))
        modules += in_passes(translate, context) if "dialect" in request.extras else translate(context)


def _read_object(data: bytes, path: str, description: Description | None) -> list[Module]:
    from xasm.ir.objects import read_object
    from xasm.syntax.spans import attach_locator

    modules = [module._replace(files=[path]) for module in read_object(data, path)]
    if description and modules and (target := modules[-1].target) != description.name:
        raise file_error(path, f"this object is for the {target}, not the {description.name}")
    for module in modules:
        attach_locator(module.sources)
    return modules


def files_read(modules: Iterable[Module]) -> list[str]:
    return list(dict.fromkeys(file for module in modules for file in module.files))
