"""How each family of analysers says the same few things."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

SCPI_SETTINGS = {
    "start": "SENS1:FREQ:STAR",
    "stop": "SENS1:FREQ:STOP",
    "points": "SENS1:SWE:POIN",
    "if_bandwidth": "SENS1:BWID",
    "power": "SOUR1:POW",
    "averages": "SENS1:AVER:COUN",
}


@dataclass(frozen=True)
class Borrowed:
    """A setting changed for the measurement and put back after it."""

    header: str
    value: str  # {n} is the number of averages
    usual: str | None = None  # given for one that some models lack or will not report


@dataclass(frozen=True)
class Dialect:
    """A header followed by a value sets it, and followed by "?" reads it back."""

    identity: str  # a pattern for the reply to *IDN?
    borrowed: tuple[Borrowed, ...]
    trigger: tuple[str, ...]  # the last of them is answered when the sweep ends
    data_format: tuple[str, ...]
    stimulus: str
    data: str
    encoding: str = "<f8"  # a numpy type for a binary block, "ascii", or "hp"
    group_trigger: tuple[str, ...] | None = None  # for a whole average, if that differs
    whole_average_if: str | None = None  # one trigger makes the whole average if this is borrowed
    select: tuple[str, ...] = ()
    catalogue: tuple[str, str, str] | None = None  # list, define and select a trace by name
    settings: Mapping[str, str] = field(default_factory=lambda: SCPI_SETTINGS)
    averaging: str | None = "SENS1:AVER:STAT"
    average_mode: str | None = None
    restart_average: str = "SENS1:AVER:CLE"
    sweep_time: str = "SENS1:SWE:TIME?"
    correction: str = "SENS1:CORR:STAT?"
    correction_detail: str | None = None
    port_extension: str = "SENS1:CORR:EXT:STAT?"
    mode: str | None = None  # a query that must answer "NA"
    errors: str = "SYST:ERR?"
    end: str = ""  # what closes each command


PNA = Dialect(
    identity=r"(agilent|keysight|hewlett).*,\s*(N52[0-9]{2}|E836[0-9]|P937[0-9]|E508[01])",
    catalogue=("CALC1:PAR:CAT:EXT?", "CALC1:PAR:DEF:EXT '{name}','S11'", "CALC1:PAR:SEL '{name}'"),
    # With any other source, a single sweep waits for a trigger that never comes.
    borrowed=(
        Borrowed("SENS1:SWE:MODE", "HOLD"),
        Borrowed("TRIG:SOUR", "IMM"),
        Borrowed("SENS1:AVER:MODE", "SWE", usual="SWE"),
        Borrowed("SENS1:SWE:GRO:COUN", "{n}", usual="1"),
    ),
    trigger=("SENS1:SWE:MODE SING;*OPC?",),
    group_trigger=("SENS1:SWE:MODE GRO;*OPC?",),
    whole_average_if="SENS1:SWE:GRO:COUN",
    data_format=("FORM REAL,64", "FORM:BORD SWAP"),
    stimulus="CALC1:X?|SENS1:X?",  # older models have only the second
    data="CALC1:DATA? SDATA",
    correction_detail="CALC1:CORR:IND?",
)

ENA = Dialect(
    identity=r"(agilent|keysight).*,\s*E50[67][0-9]",
    select=("CALC1:PAR1:DEF S11", "CALC1:PAR1:SEL"),
    borrowed=(
        Borrowed("TRIG:SOUR", "BUS"),
        Borrowed("INIT1:CONT", "ON"),
        Borrowed("TRIG:AVER", "ON", usual="OFF"),
    ),
    trigger=("TRIG:SING", "*OPC?"),
    whole_average_if="TRIG:AVER",
    data_format=("FORM:DATA REAL", "FORM:BORD SWAP"),
    stimulus="SENS1:FREQ:DATA?",
    data="CALC1:DATA:SDAT?",
)

# Its raw socket cannot carry binary.
CMT = replace(
    ENA,
    identity=r"^(CMT|Copper Mountain|Planar)\b",
    data_format=("FORM:DATA ASC",),
    encoding="ascii",
)

FIELDFOX = Dialect(
    identity=r"(agilent|keysight).*,\s*N99[0-9]{2}",
    mode="INST?",
    select=("CALC:PAR1:DEF S11", "CALC:PAR1:SEL"),
    settings={name: header.replace("1:", ":") for name, header in SCPI_SETTINGS.items()},
    averaging=None,
    average_mode="SENS:AVER:MODE?",
    restart_average="SENS:AVER:CLE",
    sweep_time="SENS:SWE:TIME?",
    borrowed=(Borrowed("INIT:CONT", "0"),),
    trigger=("INIT:IMM;*OPC?",),
    # Its byte order is not documented.
    data_format=("FORM ASC,0",),
    encoding="ascii",
    stimulus="SENS:FREQ:DATA?",
    data="CALC:DATA:SDATA?",
    # SENS:CORR? would count the factory's correction too.
    correction="SENS:CORR:USER?",
    correction_detail="SENS:CORR:COLL:METH:TYPE?",
    port_extension="SENS:CORR:EXT?",
)

ZNA = Dialect(
    identity=r"rohde\s*[-&]\s*schwarz,\s*Z(N[ABCDLT]|V[ABT])",
    catalogue=("CALC1:PAR:CAT?", "CALC1:PAR:SDEF '{name}','S11'", "CALC1:PAR:SEL '{name}'"),
    borrowed=(Borrowed("INIT1:CONT", "OFF"), Borrowed("SENS1:SWE:COUN", "{n}", usual="1")),
    trigger=("INIT1:IMM", "*OPC?"),
    whole_average_if="SENS1:SWE:COUN",
    data_format=("FORM REAL,64", "FORM:BORD SWAP"),
    stimulus="CALC1:DATA:STIM?",
    data="CALC1:DATA? SDAT",
    correction_detail="SENS1:CORR:SST?",
    port_extension="SENS1:CORR:EDEL1:TIME?",
)

HP8720 = Dialect(
    identity=r"(hewlett.packard|agilent).*,\s*87(19|20|22|53)",
    select=("S11",),
    settings=dict(
        zip(SCPI_SETTINGS, ("STAR", "STOP", "POIN", "IFBW", "POWE", "AVERFACT"), strict=True)
    ),
    averaging="AVERO",
    restart_average="AVERREST",
    sweep_time="SWET?",
    borrowed=(),
    trigger=("OPC?;SING",),
    group_trigger=("OPC?;NUMG {n}",),
    data_format=(),
    encoding="hp",
    stimulus="OUTPLIML",
    data="FORM3;OUTPDATA",
    correction="CORR?",
    port_extension="PORE?",
    errors="OUTPERRO",
    end=";",
)

DIALECTS = {"pna": PNA, "ena": ENA, "fieldfox": FIELDFOX, "zna": ZNA, "cmt": CMT, "hp8720": HP8720}
