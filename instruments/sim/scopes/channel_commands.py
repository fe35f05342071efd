"""The commands that Rigol, Agilent and Keysight scopes spell alike."""

from typing import ClassVar

from .acquisition import Mode
from .panel import input_switch, mode
from .scpi import Refused, SimulatedScope, choice, command, nearest_step, number, switch


class ChannelCommands(SimulatedScope):
    offset_sign: ClassVar[int] = -1  # Rigol's offset moves the trace; Keysight's names the voltage at mid-screen
    number_form: ClassVar[str] = "{:.6e}"
    scales: ClassVar[tuple[float, float]] = (1e-3, 10.0)
    left_behind = (
        *(f":CHAN#:{each}" for each in ("DISP 1", "PROB 100", "OFFS 30", "INV 1", "COUP AC")),
        ":TRIG:MODE PULS",
    )

    invert = input_switch("CHANnel#:INVert", "inverted")
    bandwidth = input_switch("CHANnel#:BWLimit", "filtered")
    trigger_mode = mode("TRIGger:MODE", {"EDGE": None, "PULSe": Mode.OTHER_TRIGGER})

    def offset_reach(self, scale: float) -> float:
        return 100 if scale >= 0.5 else 2

    def show(self, value: float) -> str:
        return self.number_form.format(value + 0.0)

    def probe_factor(self, argument: str) -> float:
        factor = number(argument, 0.01, 1000)
        if factor != nearest_step(factor):
            raise Refused
        return factor

    @command("CHANnel#:PROBe")
    def probe(self, channel: int, argument: str) -> None:
        self.set_probe(channel, self.probe_factor(argument))

    @command("CHANnel#:PROBe?")
    def probe_query(self, channel: int) -> str:
        return self.show(self.input(channel).probe)

    @command("CHANnel#:SCALe")
    def scale(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        at_connector = number(argument, *(limit * settings.probe for limit in self.scales)) / settings.probe
        settings.scale = nearest_step(at_connector) * settings.probe

    @command("CHANnel#:SCALe?")
    def scale_query(self, channel: int) -> str:
        return self.show(self.input(channel).scale)

    @command("CHANnel#:OFFSet")
    def offset(self, channel: int, argument: str) -> None:
        settings = self.input(channel)
        reach = settings.probe * self.offset_reach(settings.scale / settings.probe)
        settings.centre = self.offset_sign * number(argument, -reach, reach)

    @command("CHANnel#:OFFSet?")
    def offset_query(self, channel: int) -> str:
        return self.show(self.offset_sign * self.input(channel).centre)

    @command("CHANnel#:COUPling")
    def coupling(self, channel: int, argument: str) -> None:
        self.input(channel).ac = choice(argument, "AC", "DC") == "AC"

    @command("CHANnel#:DISPlay")
    def display(self, channel: int, argument: str) -> None:
        self.input(channel).on = switch(argument)

    @command("CHANnel#:DISPlay?")
    def display_query(self, channel: int) -> str:
        return str(int(self.input(channel).on))

    @command("TIMebase[:MAIN]:SCALe")
    def timebase(self, argument: str) -> None:
        self.scope.timebase_s = nearest_step(number(argument, 2e-9, 50))

    @command("TIMebase[:MAIN]:SCALe?")
    def timebase_query(self) -> str:
        return self.show(self.scope.timebase_s)

    @command("TRIGger:EDGe:SOURce")
    def trigger_source(self, argument: str) -> None:
        self.scope.source = self.channel_in(argument)

    @command("TRIGger:EDGe:SLOPe")
    def trigger_slope(self, argument: str) -> None:
        self.scope.rising = choice(argument, "POSitive", "NEGative") == "POS"

    @command("TRIGger:EDGe:LEVel")
    def trigger_level(self, argument: str) -> None:
        source = self.input(self.scope.source)
        self.scope.level = number(argument, source.centre - 6 * source.scale, source.centre + 6 * source.scale)

    @command("ACQuire:SRATe?")
    def rate_query(self) -> str:
        return self.show(self.scope.rate_hz)

    @command("RUN")
    def run(self) -> None:
        self.scope.run()

    @command("STOP")
    def stop(self) -> None:
        self.scope.stop()
