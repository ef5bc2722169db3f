"""Real FMUs, compiled from clock.c."""

import functools
import os
import zipfile
from pathlib import Path

import fmpy

from support import clock_library, need_tools

ENDS, DISCARDS, FAILS, DISCARDS_ONCE = 1, 2, 3, 4  # what `trouble` makes it do at the time `when`
SECOND_IS_REFUSED, SECOND_IS_WRONG = 1, 2  # what `once` makes of a second instance in one process
_ITEMS = '<Item name="soft" value="1"/><Item name="firm" value="2"/><Item name="hard" value="4"/>'
_FMI_2 = """<fmiModelDescription fmiVersion="2.0" modelName="clock" guid="clock">{interface}
<TypeDefinitions><SimpleType name="Mode"><Enumeration>{items}</Enumeration></SimpleType></TypeDefinitions>
<ModelVariables>
<ScalarVariable name="gain" valueReference="0" {fixed}><Real start="1"/></ScalarVariable>
<ScalarVariable name="trouble" valueReference="1" {fixed}><Real start="0"/></ScalarVariable>
<ScalarVariable name="when" valueReference="2" {fixed}><Real start="0.11"/></ScalarVariable>
<ScalarVariable name="y" valueReference="3" causality="output"><Real/></ScalarVariable>
<ScalarVariable name="rate" valueReference="4"><Real derivative="4"/></ScalarVariable>
<ScalarVariable name="mode" valueReference="5" {fixed}><Enumeration declaredType="Mode" start="1"/></ScalarVariable>
<ScalarVariable name="flag" valueReference="6" {fixed}><Boolean start="false"/></ScalarVariable>
<ScalarVariable name="count" valueReference="7" {fixed}><Integer start="0"/></ScalarVariable>
<ScalarVariable name="settings" valueReference="8" causality="output"><Real/></ScalarVariable>
</ModelVariables>
<ModelStructure><Derivatives><Unknown index="5"/></Derivatives></ModelStructure></fmiModelDescription>"""
_FMI_3 = """<fmiModelDescription fmiVersion="3.0" modelName="clock" instantiationToken="clock">{interface}
<TypeDefinitions><EnumerationType name="Mode">{items}</EnumerationType></TypeDefinitions>
<ModelVariables>
<Float64 name="gain" valueReference="0" {fixed} start="1"/>
<Float64 name="trouble" valueReference="1" {fixed} start="0"/>
<Float64 name="when" valueReference="2" {fixed} start="0.11"/>
<Float64 name="y" valueReference="3" causality="output"/>
<Float64 name="rate" valueReference="4" derivative="3"/>
<Enumeration name="mode" valueReference="5" {fixed} declaredType="Mode" start="1"/>
<Boolean name="flag" valueReference="6" {fixed} start="false"/>
<Int8 name="count" valueReference="7" {fixed} start="0"/>
<Float64 name="settings" valueReference="8" causality="output"/>
<UInt64 name="cells" valueReference="9" causality="structuralParameter" variability="fixed" start="3"/>
<Float64 name="weights" valueReference="10" {fixed} start="1 2 3"><Dimension valueReference="9"/></Float64>
<Float64 name="vector" valueReference="13" causality="output"><Dimension valueReference="9"/></Float64>
<Float64 name="matrix" valueReference="16"><Dimension start="2"/><Dimension start="2"/></Float64>
</ModelVariables>
<ModelStructure><ContinuousStateDerivative valueReference="4"/></ModelStructure></fmiModelDescription>"""


def write_fmu(shell, version, interface="CoSimulation", attributes="", once=0, platform=None, binary=None):
    description = {2: _FMI_2, 3: _FMI_3}[version].format(
        interface=f'<{interface} modelIdentifier="clock" {attributes}/>',
        items=_ITEMS,
        fixed='causality="parameter" variability="fixed"',
    )
    platform = platform or {2: fmpy.platform, 3: fmpy.platform_tuple}[version]
    with zipfile.ZipFile(shell.folder / "clock.fmu", "w") as fmu:
        fmu.writestr("modelDescription.xml", description)
        library = f"binaries/{platform}/clock{fmpy.sharedLibraryExtension}"
        fmu.writestr(library, binary or _library(version, once))


@functools.cache
def _library(version, once):
    if folder := os.environ.get("CLOCK_LIBRARIES"):  # Wine has no compiler, so they were made beforehand
        return Path(folder, clock_library.file_name(version, once)).read_bytes()
    need_tools("cc")
    stays_loaded = ["-Wl,-z,nodelete"] * (once and fmpy.system == "linux")  # as C++ libraries often do
    return clock_library.compiled("cc", Path(fmpy.__file__).parent, version, once, *stays_loaded)
