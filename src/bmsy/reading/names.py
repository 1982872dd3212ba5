"""What a column's name says about it, in English, Spanish, Portuguese and French."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from bmsy.errors import InputError, unknown


class NotThereError(InputError):
    """A setting names what the data lack. With `key`, they can be read without it, or without its
    entry for `target`."""

    def __init__(self, text: str, key: str = "", target: str | None = None) -> None:
        super().__init__(text)
        self.key, self.target = key, target


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YEAR = _set(
    "year years yr yrs yy yyyy ano anos anio anno annee annees an time date fecha tiempo "
    "fishingyear fishyear fyear jahr jaar"
)
_CV = _set("cv cvs rse pse")
_SE = _set("se sd sem stderr stdev std stddev sterr sigma err error errors erro erreur sdlog selog")
_SE |= _set("logse logsd lnse lnsd deviation desviacion desvio ecart uncertainty stdevfac")
_LOWER = _set("lower lwr lcl lci lo ll lb low inf inferior inferieur inferieure li lim95inf min")
_UPPER = _set("upper upp upr ucl uci hi ul ub high up sup superior superieur superieure ls max")
_INTERVAL = _set("ci ic cl limit limite bound conf confidence interval pct")
_LOG = _set("log ln logarithm lognormal sdlog selog logse logsd lnse lnsd")
_INDEX = _set("cpue lpue cpua pue npue wpue index indices indice indexes idx ind einheitsfang")
_SURVEY = _set("survey surveys biomass biomasa biomassa biomasse abundance abundancia abondance")
_SURVEY |= _set("acoustic acustica campana campanha campagne crucero density densidad ssb")
_SURVEY |= _set("rendimiento rendimento rendement spawners")
_EFFORT = _set("effort efforts eff esfuerzo esforco")
_EFFORT_UNITS = _set(
    "hooks anzuelos anzois hamecons days dias jours hours horas heures hrs trips viajes viagens "
    "mareas marees sets hauls tows lances vessels boats barcos navires traps pots nasas kwh kw "
    "fishers fishermen pescadores pecheurs"
)
_UNIT_WORDS = _EFFORT_UNITS | _set(
    "hook day dia jour hour hora heure trip viaje viagem marea haul tow vessel boat trap pot"
)
_COUNTING = _set(
    "n no nr number numbers of de x thousand thousands million millions fishing at sea"
)
# What is no measure of abundance, even where it is called an index.
_NOT_ABUNDANCE = _set(
    "exploitation explotacion mortality mortalidad mortalidade mortalite temperature temperatura "
    "sst salinity rainfall enso price precio preco prix revenue"
)
# These may also say where or when a survey was made.
_WEATHER = _set("upwelling surgencia wind oxygen chlorophyll runoff climate environmental")
_DISCARDS = _set("discards discard descartes descarte rejets rejeicoes ruckwurfe")
_LANDINGS = _set("landings landing landed desembarque desembarques desembarcos debarquements")
_LANDINGS |= _set("debarquement descargas anlandungen")
_CATCH = _set("catch catches captura capturas capture captures prise prises yield removals harvest")
_CATCH |= _LANDINGS | _DISCARDS | _set("fang fange")
_OTHER = _NOT_ABUNDANCE | _set(
    "temp depth weight effn nsamp coverage latitude longitude lat lon nao amo chl mort fmort fbar "
    "fmsy bmsy ffmsy bbmsy fpa bpa flim blim samples sample nobs stations comment comments notes "
    "note flag resid residual residuals length"
)
# These outweigh a word for catch in the same name, as in "catch advice".
_NOT_CATCH = _set("tac quota cuota advice msy price precio preco prix revenue cost exploitation")
_NOT_DATA = _set("var variance varianza fitted predicted pred recruitment recruits")
_TOTAL = _set("total totals totales totaux totais sum suma soma somme all todos tous tot combined")
_TOTAL |= _set("annual anual annuel global overall")
_UNITS = {
    word: unit
    for unit, spellings in {
        "t": "t mt ton tons tonne tonnes tonn tonnen toneladas tlw",
        "kg": "kg kgs kilograms kilos",
        "kt": "kt",
        "lb": "lb lbs pounds",
        "n": "n number numbers individuals",
        "1000": "1000 000 thousand thousands",
    }.items()
    for word in spellings.split()
}
# Words that leave a series what it is: its amount, its season, its place and its gear.
_HARMLESS = {*_UNITS, *_TOTAL, *_COUNTING, *_UNIT_WORDS, *_EFFORT} | _set(
    "nombre numero in en the per por par unit year yr ano hr km nm metric live weight obs observed "
    "reported estimated estimate est mean relative rel std stand stock commercial "
    "spring summer autumn fall winter north south east west trawl bottom longline ll gillnet seine "
    "comercial exploitable"
)
_STANDARDISED = re.compile("standardi[sz]|estandari|padroniz")
_METHODS = _set("nominal glm glmm gam vast")
_SURVEY_NAMES = _set("ibts bits bts medits evhoe")
# These are harmless only in a unit: kg per day is one, but Survey day and Landing days are not.
_MEASURES = _UNIT_WORDS - _set("trap traps pot pots nasas hook") | _set("km nm")
_COUNTS = _set("n no nr number numero nombre")
_SPECIES = _set(
    "cod haddock hake ling whiting saithe pollock plaice sole turbot halibut herring sardine sprat "
    "anchovy mackerel tuna albacore bigeye yellowfin skipjack swordfish marlin shark snapper "
    "grouper monkfish redfish lobster nephrops shrimp prawn crab squid octopus merluza bacalao"
)
_SHARE = re.compile(r"(?<!\d)%|\b(ratio|prop|proportion|percent|percentage|pct|share|fraction)\b")
_MONEY = re.compile(r"[$€£¥]|\b(euros?|usd|dollars?|gbp|nok|dkk|sek|val(ue|or|eur) (of|des?))\b")
_SAMPLE = re.compile(r"\b(ages?|edad|idade|size|talla|taille|positives?|ppos|n obs)\b")
_AGES = re.compile(r"(?i)(age|edad|idade)e?s?[\W_]*\d+(?:[ _]?(?:\+|plus)|(?:[\W_]|to|a)+\d)")
_WHOLE_NAMES = {
    "month": "month months mon mes mois mo",
    "quarter": "quarter qtr qrt trimestre trim",
    "season": "season seas temporada saison estacion epoca semester semestre half period",
    "stock": "stock stocks stockid stockname stockcode fishstock stockkeylabel species sp spp "
    "especie espece especies speciescode speciesname commonname scientificname poblacion",
    "area": "region area subarea zone zona division regiao",
    "fleet": "fleet fleets flota frota flottille flotte gear arte engin metier fishery pesqueria "
    "pescaria pecherie country pais pays sector fleetname fleetid fleetcode gearcode geartype flt",
    "series": "series serie seriesname seriesid indexname indexid surveyname surveyid name nombre "
    "nome nom source scenario escenario variable type tipo label id",
    "value": "value values obs observation observed valor valeur estimate est mean",
    "catch": "c ct cat obsc cobs tonnes tons toneladas",
    "index": "i it bt b u ut obsi iobs",
    "effort": "e et ft obse",
    "se": "de ee dp ep",
    "ignore": "f m n z r k q no nr row unit units unidad unidade unite",
}
_WHOLE = {name: role for role, names in _WHOLE_NAMES.items() for name in names.split()}
_RATE = re.compile(
    r"\b(catch|captura|capture|prise|landing|kg|t|tons?|tonnes?|n|fish|number)(e?s)? "
    r"(rates?|(per|por|par) (?!year|ano|an\b))|\b(tasa|taxa|taux) de capt"
)
# Days per tonne, or hooks per basket.
_PER = re.compile(r"\bp[eoa]r (?!year|yr|ano|an\b|\d|(quarter|month|season)\b)|/ ?(t|kg|ton\w*)\b")
_GLUED_EFFORT = re.compile("effort|esfuerzo|esforco|(days|hours|hooks|boats|vessels|trips|sets)$")
_GLUED_ERROR = re.compile(
    r"(?:se|sd|cv|stdev)((?:cpue|index|survey|i)\d*)|(cpue|index|survey)(?:se|sd|cv)(\d*)"
)
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_FILLER = _set("of the de del da do standard estandar padrao tipica type obs") | _INTERVAL | _LOG
_MONTHS = (
    "jan ene|feb fev|mar|apr abr avr|may mai|jun juin|jul juil|aug ago aou|sep set|oct out|nov|"
    "dec dic dez"
)


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """A name without case, accents, spaces or punctuation, for comparing."""
    return "".join(words(name))


@lru_cache(maxsize=65536)
def words(name: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"(?i)\bs\.([ed])\b", r"s\1", plain).replace("C.V", "CV").replace("c.v", "cv")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(re.findall(r"\d+|[^\W\d_]+", plain.casefold()))


def says_year(name: str) -> bool:
    spict = re.fullmatch("time[cie]", fold(name))
    return bool(_YEAR.intersection(words(name)) or fold(name) in _YEAR or spict)


def is_year_name(name: str) -> bool:
    """Whether the name says year and nothing else."""
    return fold(_BRACKETS.sub("", name)) in _YEAR


@lru_cache(maxsize=65536)
def role_of(name: str) -> str | None:
    """The role that a name suggests, other than year. The order settles names like `catch_cv`."""
    bare = _BRACKETS.sub(" ", name)
    bare = bare if fold(bare) else name
    tokens, whole = set(words(bare)), fold(bare)
    inside = {fold(part) for part in _BRACKETS.findall(name)}
    if whole in _WHOLE and not inside & (_SE | _CV):
        return _WHOLE[whole]
    marks = tokens | inside
    glued = _GLUED_ERROR.fullmatch(whole)
    if marks & _CV or "coef" in whole or (glued and "cv" in whole):
        return "cv"
    # "std" beside an index means standardised as often as standard deviation.
    if marks & (_SE - {"std"}) or whole == "std" or {"std", "dev"} <= tokens or glued:
        return "se"
    catch = tokens & _CATCH or re.search("catch(?!ab)|landing|captura|desembar", whole)
    rate = _RATE.search(" ".join(words(bare.replace("/", " per ")))) or (catch and tokens & _EFFORT)
    index = rate or tokens & _INDEX or re.search("[cl]pue", whole)
    if (limit := _limit(words(name))) and (index or not catch):
        return limit
    if tokens & _NOT_DATA:
        return "ignore"
    if index:
        return "index"
    if tokens & _NOT_CATCH or whole.endswith("rate") or (catch and is_no_amount(name)):
        return "ignore"
    if catch:
        return "index" if tokens & {"survey", "campana"} else "catch"
    if tokens & (_EFFORT | _EFFORT_UNITS) or _GLUED_EFFORT.search(whole):
        return "ignore" if not tokens & _EFFORT and _PER.search(_spelt(bare)) else "effort"
    if tokens & _OTHER or re.search("area$|^f(mort|bar|msy)", whole):
        return "ignore"
    if tokens & _SURVEY or re.search(r"survey|index|biomas|abund|^stocksize$|^(obs)?i\d+$", whole):
        return "index"
    return "ignore" if tokens & _WEATHER else None


def _spelt(name: str) -> str:
    """Its words, with the signs that have a meaning."""
    return " ".join(" ".join(words(part)) or part.strip() for part in re.split("([%$€£¥/])", name))


def is_no_amount(name: str) -> bool:
    """Whether it says a share or money."""
    spelt = re.sub(r"(\d) %", r"\1%", _spelt(name))
    euros = "eur" in words(bracketed(name))  # Outside brackets, it may be Europe's fleet.
    return bool(_SHARE.search(spelt) or _MONEY.search(spelt) or euros)


def unexplained(name: str, role: str) -> list[str]:
    """The words of a name that its role does not account for, as in `Advised catch`."""
    whole = fold(_BRACKETS.sub("", name))
    if whole in ("u", "ut"):  # A catch rate in some books, and a harvest rate in others.
        return [whole]
    rest, known = words(bracketed(name) if whole in _WHOLE else name), set(_HARMLESS)
    known |= _SURVEY_NAMES if role == "index" else {"nominal"}
    if role == "catch":
        known = (known | _CATCH) - _MEASURES - {"mean", "relative", "rel"}
    elif role == "index":
        known |= _INDEX | _SURVEY | {"rate", "rates", "abund", *(_CATCH if says_rate(name) else ())}
        known |= {"size"} if "stock" in rest else set()
        if not (unit_of(name) or bracketed(name) or _is_divided(name)):
            known -= _MEASURES | {"weight"} | (set() if says_catch(name) else _EFFORT)
    if role != "effort" and re.match(r"(n|no|number|numero|nombre) (of|de)\b", _spelt(name)):
        known -= {"number", "numero", "nombre", "of", "de"}
    return [w for w in rest if w[1:] and not (w in known or w.isdigit() or _STANDARDISED.match(w))]


def _is_divided(name: str) -> bool:
    return bool(_PER.search(_spelt(name).replace("/", "per")))


def counting(name: str, others: Iterable[str]) -> list[str]:
    """The words that count something and are part of no unit, as in `CPUE n` and `Survey day`."""
    own = words(_BRACKETS.sub(" ", name))
    unit = _is_divided(name) or (unit_of(name) and _MEASURES.intersection(own))
    # Beside Survey_S, Survey_N is the north. And Survey no. 2 is one survey's name.
    paired = any({*own} ^ {*words(other)} in ({"n", c} for c in "sewc") for other in others)
    if unit or paired or role_of(name) != "index" or (own[-1:] and own[-1].isdigit()):
        return []
    return [word for word in own if word in _COUNTS | _MEASURES]


def is_raw_form(name: str, other: str) -> bool:
    """As `Nominal CPUE` is of `CPUE`, and `ObsCPUE` of `StdIndex`."""
    own, theirs = ({*words(_BRACKETS.sub(" ", text))} for text in (name, other))
    modelled = {w for w in theirs - own if w in {"std", *_METHODS} or _STANDARDISED.match(w)}
    raw = (own - theirs) & ({"nominal", "obs", "observed", "raw"} if modelled else {"nominal"})
    rest = (own ^ theirs) - raw - modelled
    return bool(raw) and "nominal" not in theirs and rest <= (_INDEX if modelled else set())


def species(name: str) -> frozenset[str]:
    return _SPECIES.intersection(words(name))


def is_survey(name: str) -> bool:
    """Whether it says no more than a well-known survey, as `IBTS Q1` does."""
    return bool(_SURVEY_NAMES.intersection(words(name))) and not unexplained(name, "index")


def whose(name: str, indices: list[str], fleets: list[str]) -> set[str]:
    """The words that say whose an index is, or how it was made, among all the `indices`.

    `CPUE_Spain` has the form of `CPUE_Juveniles`, so a word counts only if it is a short code, or
    also names one of the `fleets`.
    """
    known = {word for fleet in fleets for word in unexplained(fleet, role_of(fleet) or "")}
    known -= _COUNTS | _MEASURES | _CATCH
    if all("pue" in fold(other) and unexplained(other, "index") for other in indices):
        codes = re.findall(r"(?<![A-Za-z])[A-Z]{2,3}(?![A-Za-z])", name)
        known |= set(words(" ".join(codes))) - _METHODS - _SPECIES - _MEASURES
    first = re.match(r"([A-Z]{2,}[\W_]+)+(?=.*[a-z])", name)  # As in NEFSC fall survey.
    acronyms = words(first[0]) if first and _SURVEY.intersection(words(name)) else ()
    # Two methods side by side are one index twice.
    return {*known, *acronyms, *(() if indices[1:] else _METHODS)}


def described(text: str) -> str | None:
    """What a unit, description or title says was measured: effort, index, catch or other."""
    tokens, role = {word for word in words(text) if not word.isdigit()}, role_of(text)
    if re.search(r"[cl]pue", fold(text)):
        return "index"
    if tokens & _NOT_ABUNDANCE or re.search("harvest(rate|ratio)", fold(text)):
        return "other"
    divided = re.search(r"/|-1|\bp[eoa]r\b(?! year)|\u207b", text)
    tokens -= {"table", "by", "year", "annual", "total"}
    counted = tokens & _UNIT_WORDS and tokens <= _UNIT_WORDS | _COUNTING and not divided
    counted = counted and (tokens & _EFFORT_UNITS or len(tokens) == 1)  # "n hour" is a rate.
    if counted or (role == "effort" and tokens & (_EFFORT | {"number", "fishing"}) and not divided):
        return "effort"
    if role == "catch" and says_catch(text) and not tokens & _UNIT_WORDS:
        return "catch"
    return "index" if role == "index" and len(fold(text)) > 2 else None


def second_meaning(name: str) -> str | None:
    """What else the name of an index says, as `Index_Effort` and `price index` do."""
    tokens = set(words(name))
    if role_of(name) != "index" or says_rate(name) or "standard" in fold(name):
        return None
    if tokens & {"removed", "harvested", "landed", "discarded"} and not tokens & _INDEX:
        return "catch"
    if tokens & (_SURVEY | _CATCH):
        return "other" if tokens & _WEATHER else None
    climate = re.search("(?<![A-Z])(NAO|AMO|PDO|SOI)(?![A-Z])", name)  # In small letters, words.
    other = tokens & (_NOT_ABUNDANCE | _WEATHER | {"recr", "recruit"}) or climate
    return "effort" if tokens & _EFFORT else "other" if other else None


def is_about_sample(name: str) -> bool:
    """Whether it says one age, a size, a share or a count of records, as no fleet's name does."""
    return bool(_SAMPLE.search(_spelt(_AGES.sub(" ", name)))) or is_no_amount(name)


def says_interval(name: str) -> bool:
    return bool(re.search(r"\b9[05] (% )?(ci|ic|cl|conf\w*)\b|\b(ci|ic) 9[05]\b", _spelt(name)))


def says_rate(name: str) -> bool:
    """Whether a name says catch for each unit of effort."""
    spelt = " ".join(words(name.replace("/", " per ")))
    return bool(re.search(r"pue|cpua|\bp[eoa]r\b|\bunit", spelt) or _RATE.search(spelt))


def per_effort(unit: str) -> bool:
    """Whether a unit is like kg/h or t per trip. Tonnes a year are not."""
    spelt = " ".join(words(unit.replace("/", " per ")))
    after = re.split(r"\bp[eoa]r\b", spelt)[1:]
    return bool(after and set(after[0].split()) & (_UNIT_WORDS | {"h", "hr"}))


def bracketed(name: str) -> str:
    return " ".join(part[1:-1] for part in _BRACKETS.findall(name))


def _limit(tokens: tuple[str, ...]) -> str | None:
    rest = {token for token in tokens if not token.isdigit()} - _INTERVAL
    for role, marks, letter in (("lower", _LOWER, "l"), ("upper", _UPPER, "u")):
        # LL is also longline, so the short forms count only alone or beside an interval's word.
        doubtful = {"ll", "ul", "lb", "ub", "li", "ls", "up", "min"}
        level = bool({"90", "95"} & set(tokens) or _INTERVAL & set(tokens))
        if rest & (marks - doubtful) or (level and rest & {*marks, letter} and len(rest) == 1):
            return role
        if len(tokens) == 1 and rest & marks - {"ll"}:
            return role
    digits = "".join(token for token in tokens if token.isdigit())
    digits = "025" if tokens[-2:] == ("2", "5") else digits
    if rest <= {"q", "p", "x"} | _INDEX - {"index", "cpue"}:
        return {"025": "lower", "0025": "lower", "975": "upper", "0975": "upper"}.get(digits)
    return None


def extends(name: str, other: str) -> bool:
    """Whether a name is another with something more, as `1/cpue` and `survey (mean)` are."""
    return bool(words(other)) and set(words(other)) < set(words(name))


def says_within(part: str, whole: str) -> bool:
    """As `of which discards` does, or `Discards` beside `Landings incl. discards`."""
    included = extends(whole, part) and re.search(r"\b(incl\w*|with|plus|and)\b", _spelt(whole))
    return bool(included or re.match(r"(of which|dont|davon)\b", _spelt(part)))


def other_unit(name: str, catch: str) -> str:
    """The unknown word that stands for a unit, as in `Landings_EUR` beside `Landings_t`."""
    if not says_catch(name) or unit_of(name) or role_of(catch) != "catch":
        return ""
    if not set(unexplained(catch, "catch")) <= set(words(name)):
        return ""
    last = words(name)[-1]
    if last in words(catch) or last not in unexplained(name, "catch"):
        return ""
    coded = last.upper() in name and catch_part(name) == catch_part(catch)
    return last if unit_of(catch) or coded else ""


def is_no_catch(label: str) -> bool:
    """For the labels of fleets, where Quota fleet is one and Quota is not."""
    return fold(_BRACKETS.sub("", label)) in _NOT_CATCH


def is_other_limit(name: str, limit: str) -> bool:
    own = set(words(name)) - set(words(limit))
    return len(own) == 1 and own < (_LOWER | _UPPER) - {"ll"} and stem(name) == stem(limit)


def is_plain(name: str) -> bool:
    """Whether a name is only a kind of value, such as `cpue`, and not that of one series."""
    plain = _INDEX | {"value", "obs", "bt", "it", "i", "valor", "valeur", "estimate", "mean"}
    return fold(_BRACKETS.sub("", name)) in plain


def surely_not_catch(name: str) -> bool:
    """For tables of fleets, where Traps is not effort, nor DE or SE an error."""
    said = set(words(name)) & (_EFFORT | _INDEX | _CV | _NOT_CATCH)
    return bool(said) or says_log(name) or is_no_amount(name)


def is_factor(name: str) -> bool:
    """Whether it is one of SPiCT's vectors that scale an error."""
    return fold(name).startswith("stdevfac")


def says_effort(name: str) -> bool:
    return bool(_EFFORT.intersection(words(name)))


def says_catch(name: str) -> bool:
    return bool(_CATCH.intersection(words(name)))


def unit_of(name: str) -> str:
    coded = ["n"] * (words(name)[:2] == ("q", "no"))  # FAO's code for numbers.
    return " ".join([_UNITS[word] for word in words(name) if word in _UNITS] + coded)


def says_log(name: str) -> bool:
    return bool(_LOG.intersection(words(name))) or fold(name) in ("logcpue", "lncpue", "logindex")


def says_total(name: str) -> bool:
    return bool(_TOTAL.intersection(words(name))) or fold(name).startswith("total")


def catch_part(name: str) -> str | None:
    tokens = set(words(name))
    return "discards" if tokens & _DISCARDS else "landings" if tokens & _LANDINGS else None


def stem(name: str) -> str:
    """What is left of the name of an error, time or effort column to say whose it is."""
    marks = _SE | _CV | _LOWER - {"ll"} | _UPPER | _YEAR | _EFFORT | _FILLER
    if glued := _GLUED_ERROR.fullmatch(fold(name)):
        return "".join(glued.groups(""))
    tokens = words(name)
    level = {"90", "95"} if _limit(tokens) else set()
    return "".join(token for token in tokens if token not in marks and token not in level)


def core(name: str) -> str:
    """The stem without units or kind of value: `cpue_trawl` and `trawl_se` share `trawl`."""
    kinds = _INDEX | _SURVEY | _CATCH | {"i", "c"}
    return stem(" ".join(token for token in words(_BRACKETS.sub(" ", name)) if token not in kinds))


def match(name: str, candidates: list[str]) -> int | None:
    """Which of `candidates` the error, time or effort called `name` belongs to."""
    for own, theirs in (
        (fold, fold),
        (stem, fold),
        (stem, lambda text: stem(text.split("(")[0])),
        (core, core),
    ):
        if key := own(name):
            found = [i for i, candidate in enumerate(candidates) if theirs(candidate) == key]
            if len(found) == 1:
                return found[0]
    return None


def are_periods(titles: list[str]) -> bool:
    return all(map(month_number, titles)) or all(map(quarter_number, titles))


def month_number(name: str) -> int | None:
    key = fold(name)
    endings = "|uary|ruary|ch|il|e|y|ust|t|tember|ober|ember|ro|rero|zo|o|io|sto|tiembre|ubre|"
    endings += "iembre|eiro|ereiro|co|ho|embro|ubro|vier|rier|s|let|tembre|obre|embre"
    for number, starts in enumerate(_MONTHS.split("|"), start=1):
        if re.fullmatch(f"({starts.replace(' ', '|')})({endings})", key):
            return number
    return None


def quarter_number(name: str) -> int | None:
    match = re.fullmatch(r"(?:q|t|qtr|quarter|trim|trimestre)([1-4])", fold(name))
    return int(match[1]) if match else None


def find(name: str, choices: Iterable[str]) -> str | None:
    """The choice that a user means by `name`: the exact one, or else the only near-exact one."""
    choices = list(choices)
    if name in choices:
        return name
    matches = {choice for choice in choices if fold(choice) == fold(name)}
    return matches.pop() if len(matches) == 1 and fold(name) else None


def pick(kind: str, name: str, choices: Iterable[str], where: str, spare: str = "") -> str:
    """`spare` is the setting's key, if it has nothing to do in these data."""
    choices = list(choices)
    if (found := find(name, choices)) is None:
        raise NotThereError(f"{where}: {unknown(kind, name, choices)}", spare)
    return found
