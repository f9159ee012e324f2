"""What a calibration needs of a PEST control file, in the classic or the keyword format."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from ...engine.errors import InputError, did_you_mean
from ...engine.messages import Message, command_name, warn
from ...engine.problem.observations import Regularisation
from ...engine.text import count
from ...models.command.cursor import Dialect
from ...models.command.notation import DOUBLE, SINGLE, Notation
from ...models.command.text import decoded, number_in, quoted
from ..programs.assembly import Pair
from . import records, ties
from .external import Columns, Reader, external_rows
from .records import ObservationLine, ParameterLine
from .sections import Line, Sections, split_sections

MOST_PARAMETERS = 100_000
MOST_OBSERVATIONS = 500_000

_MODES = ("estimation", "regularisation", "regularization", "regul", "prediction", "pareto")
# Covariances, localisers, starting ensembles and the like: these do more than tune a search.
_UNHEEDED = re.compile(
    r"(par|obs)cov(_filename)?|(parameter|observation)_covariance"
    r"|(ies|da)_(par|parameter|obs|observation|restart_\w+|weights?)_(en|ensemble|csv)"
    r"|(ies|da)_(localizer|autoadaloc|phi_factor_file|reg_factor|reg_fac|drop_conflicts)"
    r"|da_\w+_cycle_table|opt_(dec_var_groups|obj_func|objective_function)|mou_objectives"
)
_FILES = Columns("PEST_FILE MODEL_FILE")
_LEAST_LIMIT = 1e-10  # the PHIMLIM that pyEMU writes, for the best fit that can be had


@dataclass(frozen=True)
class Control:
    parameters: list[ParameterLine]
    observations: list[ObservationLine]
    #: The prior information.
    equations: list[ObservationLine]
    forecasts: list[str]
    regularisation: Regularisation | None
    commands: list[Line]
    templates: list[Pair]
    instructions: list[Pair]
    notation: Notation
    dialect: Dialect
    timeout: float | None
    warnings: list[Message]


def parse_control(source: str, read: Reader, edition: int = 2) -> Control:
    """The first edition knew less of PEST++, and its sessions must resume as they began."""
    sections = split_sections(source, read(source))
    counts = _control_data(sections)
    is_regularised = _mode(sections).startswith("regul")
    parameters = records.read_parameters(sections, read)
    _check_count(sections, "parameter data", counts, "NPAR", len(parameters))
    observations = records.read_observations(sections, read)
    _check_count(sections, "observation data", counts, "NOBS", len(observations))
    equations = records.read_equations(sections, read)
    if equations or counts.get("NPRIOR"):
        _check_count(sections, "prior information", counts, "NPRIOR", len(equations))
    equations = records.without_strays(equations, parameters, sections)
    _check_size(sections.require("parameter data").header, len(parameters), 0)
    _check_size(sections.require("observation data").header, 0, len(observations) + len(equations))
    if edition > 1 and sections.is_on("tie_by_group"):
        parameters = ties.tied_by_group(parameters)
    if edition > 1 and sections.is_on("enforce_tied_bounds"):
        parameters = ties.within_tied_bounds(parameters)
    commands = sections.require("model command line")
    if not commands.lines:
        raise commands.header.error("there is no command.", "Give the one that runs the model.")
    is_for_pestpp = edition > 1 and sections.is_for_pestpp
    delimiters = sections.options.get("additional_ins_delimiters")
    seconds = 60 * (sections.number("overdue_giveup_minutes") or 0)
    return Control(
        _with_priors(parameters, sections),
        observations,
        equations,
        _forecasts(sections, observations, read) if edition > 1 else [],
        _regularisation(sections, observations + equations) if is_regularised else None,
        commands.lines,
        *_pairs(sections, counts, read),
        _notation(sections, is_for_pestpp),
        Dialect(delimiters.text if delimiters else "", is_for_pestpp),
        seconds if 0 < seconds < 1e9 else None,
        sections.warnings + _unheeded(sections),
    )


def _control_data(sections: Sections) -> dict[str, int]:
    """Gives the classic format's counts, and adds its other settings to the keywords."""
    if sections.has("control data keyword") and not sections.has("control data"):
        return {}
    head = sections.require("control data")
    if len(head.lines) < 3:
        raise head.header.error("this section needs its lines of modes, counts and files.")
    values: dict[str, Line] = {}
    layout = ("RSTFLE PESTMODE", "NPAR NOBS NPARGP NPRIOR", "NTPLFLE NINSFLE PRECIS DPOINT")
    for line, names in zip(head.lines, layout, strict=False):
        for name, word in zip(names.split(), line.fields(names), strict=True):
            values[name] = Line(line.place, word)
    sections.options |= {name.lower(): values[name] for name in ("PESTMODE", "PRECIS", "DPOINT")}
    counts = {n: line.whole_number(n, line.text) for n, line in values.items() if n[0] == "N"}
    _check_size(head.lines[1], counts["NPAR"], counts["NOBS"] + counts["NPRIOR"])
    return counts


def _choice(sections: Sections, name: str, choices: tuple[str, ...]) -> str:
    line = sections.options.get(name.lower())
    return line.choice(name, line.text, choices) if line else choices[0]


def _mode(sections: Sections) -> str:
    for line in sections.lines("svd assist")[:1]:
        raise line.error(
            f"this is an SVD-assist case, generated from the base case {line.words[0]}.",
            f"Run that instead: thalweg run {line.words[0]}",
        )
    mode = _choice(sections, "PESTMODE", _MODES)
    if mode == "prediction":
        raise sections.options["pestmode"].error(
            "prediction mode is not supported.",
            "Set PESTMODE to estimation, name the prediction in ++forecasts(...), and run "
            f"{command_name('uncertainty')} for its range.",
        )
    if mode == "pareto":
        raise sections.options["pestmode"].error(
            "Pareto mode is not supported.",
            "Set PESTMODE to regularisation or estimation, and use `thalweg run` instead: each "
            f"PHIMLIM gives one point of the front. {command_name('tradeoff')} traces the front "
            "between criteria.",
        )
    return mode


def _check_count(
    sections: Sections, section: str, counts: dict[str, int], name: str, found: int
) -> None:
    """PEST++ and pyEMU go by the lines, so people comment one out and leave the count."""
    header, stated = sections.require(section).header, counts.get(name, found)
    if not found and section != "prior information":
        raise header.error("this section is empty.", "Add its lines.")
    if found != stated:
        sections.warnings += warn(
            "miscounted",
            f"{header.place}: this section has {count(found, 'line')}, but {name} in "
            f"'* control data' is {stated}. It is read as it stands.",
            "Check that no line is lost." * (found < stated),
        )


def _check_size(line: Line, parameters: int, observations: int) -> None:
    if parameters > MOST_PARAMETERS:
        raise line.error(
            f"there are {parameters:,} parameters, and the limit is {MOST_PARAMETERS:,}.",
            "Use fewer, such as pilot points or zones in place of a value for each cell.",
        )
    if observations > MOST_OBSERVATIONS:
        raise line.error(
            f"there are {observations:,} observations and prior equations, and the limit is "
            f"{MOST_OBSERVATIONS:,}.",
            "Leave out some that have no weight.",
        )


def _with_priors(parameters: list[ParameterLine], sections: Sections) -> list[ParameterLine]:
    """`par_sigma_range` is how many deviations the bounds span. Left alone, that is 4."""
    if (span := sections.number("par_sigma_range")) is None:
        return parameters
    if span <= 0:
        raise sections.options["par_sigma_range"].error("par_sigma_range must be above 0.")
    return [p._replace(sd=p.sd or p.width / span or None) for p in parameters]


def _forecasts(sections: Sections, observations: list[ObservationLine], read: Reader) -> list[str]:
    option = sections.options.get("forecasts") or sections.options.get("predictions")
    if option is None:
        return []
    known = {observation.name.casefold(): observation.name for observation in observations}
    names = option.text.replace(",", " ").split()
    if len(names) == 1 and names[0].casefold() not in known:
        with suppress(InputError):  # it may be a file of names
            names = decoded(read(names[0])).replace(",", " ").split()
    if unknown := [name for name in names if name.casefold() not in known]:
        more = f", nor are {len(unknown) - 1:,} more" if len(unknown) > 1 else ""
        sections.warnings += warn(
            "unknown-forecast",
            f"{option.place}: the forecast {quoted(unknown[0])} is no observation{more}.",
            did_you_mean(unknown[0], known.values()),
        )
    return list(dict.fromkeys(known[n.casefold()] for n in names if n.casefold() in known))


def _regularisation(sections: Sections, rows: list[ObservationLine]) -> Regularisation | None:
    lines, mode = sections.lines("regularisation"), sections.options["pestmode"]
    for line, names in zip(lines, ("phimlim phimaccept", "", "wffac wftol iregadj"), strict=False):
        pairs = zip(names.split(), line.words, strict=False)
        sections.options |= {name: Line(line.place, word) for name, word in pairs}
    weighted = dict.fromkeys(row.group for row in rows if row.weight)
    groups = [group for group in weighted if group.startswith("regul")]
    if not 0 < len(groups) < len(weighted):
        lack = "every weighted group's name" if groups else "no weighted group's name"
        sections.warnings += warn(
            "not-regularised",
            f"{mode.place}: the mode is regularisation, but {lack} begins with 'regul'. The case "
            "is run in estimation mode.",
        )
        return None
    if (limit := sections.number("phimlim")) is None:
        limit = _LEAST_LIMIT
        text = f"{mode.place}: there is no PHIMLIM, so it is taken as {limit:g}."
        sections.warnings += warn("no-limit", text)
    if limit < 0:
        raise sections.options["phimlim"].error(f"PHIMLIM must be 0 or more, not {limit:g}.")
    if len(groups) > 1 and (option := sections.options.get("iregadj")) and number_in(option.text):
        sections.warnings += warn(
            "not-honoured",
            f"{option.place}: IREGADJ is not honoured. One factor weighs all the regularisation "
            "groups, so that their weights keep the file's proportions.",
        )
    limit = limit or _LEAST_LIMIT
    return Regularisation(groups, limit, max(sections.number("phimaccept") or 1.05 * limit, limit))


def _notation(sections: Sections, is_for_pestpp: bool) -> Notation:
    precise = SINGLE if _choice(sections, "PRECIS", ("double", "single")) == "single" else DOUBLE
    return replace(
        Notation(widest=DOUBLE.widest) if is_for_pestpp else precise,
        needs_point=_choice(sections, "DPOINT", ("point", "nopoint")) == "point",
        has_exponents=not sections.is_on("tpl_force_decimal"),
    )


def _pairs(
    sections: Sections, counts: dict[str, int], read: Reader
) -> tuple[list[Pair], list[Pair]]:
    if sections.has("model input"):
        inputs, outputs = (_listed(sections, f"model {way}", read) for way in ("input", "output"))
        _check_count(sections, "model input", counts, "NTPLFLE", len(inputs))
        _check_count(sections, "model output", counts, "NINSFLE", len(outputs))
        return inputs, outputs
    pairs = _listed(sections, "model input/output", read)
    stated = {"NTPLFLE + NINSFLE": counts["NTPLFLE"] + counts["NINSFLE"]} if counts else {}
    _check_count(sections, "model input/output", stated, "NTPLFLE + NINSFLE", len(pairs))
    first_output = counts.get("NTPLFLE")
    if first_output is None or len(pairs) != sum(stated.values()):
        first_output = sum(not name.lower().endswith(".ins") for name, _, _ in pairs)
    return pairs[:first_output], pairs[first_output:]


def _listed(sections: Sections, name: str, read: Reader) -> list[Pair]:
    pairs: list[Pair] = []
    rows = [(line, line.words) for line in sections.lines(name)]
    for line, words in (*rows, *external_rows(sections, name, _FILES, read)):
        if len(words) != 2:
            raise line.error("this line needs two file names.", "Put a name with blanks in quotes.")
        pairs.append((words[0], words[1], line.place))
    return pairs


def _unheeded(sections: Sections) -> list[Message]:
    named = [
        f"{name}({line.text[:40]})"
        for name, line in sections.options.items()
        if _UNHEEDED.fullmatch(name) and line.text.lower() not in ("", "false", "f", "0", "0.0")
    ]
    named += [
        f"the covariance file {word} of the group {line.words[0]}"
        for line in sections.lines("observation groups")
        for word in line.words[1:]
        if number_in(word) is None  # a number is the group's target, for regularisation
    ]
    note = "These would change PEST's answer, and are not honoured"
    return warn("not-honoured", f"{note}: {', '.join(named)}.") if named else []
