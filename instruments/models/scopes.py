"""The oscilloscopes. Where two patterns fit an identity, the first one counts."""

from dataclasses import replace

from .entry import UsbId
from .scope import Memory, ScopeModel

_DRIVERS, _SIMULATORS = "harvestbench.instruments.drivers.scopes", "harvestbench.instruments.sim.scopes"
_SLOWEST_FIRST_REPLY_S = 12.0

SCOPES = (
    ScopeModel(
        name="rigol-ds1000z",
        title="Rigol DS1000Z and MSO1000Z",
        identity=r"RIGOL.*,(DS|MSO)1\d{3}Z",
        driver=f"{_DRIVERS}.rigol:Rigol",
        simulator=f"{_SIMULATORS}.rigol:SimulatedRigol",
        memory=Memory(12, (12_000, 120_000, 1_200_000, 12_000_000, 24_000_000), shared=True),
        address_hint="TCPIP::192.168.1.5::5555::SOCKET",
        usb=[UsbId(0x1AB1)],
    ),
    ScopeModel(
        name="rigol-dho",
        title="Rigol DHO800 and DHO900",
        identity=r"RIGOL.*,DHO[89]\d\d(?!\d)",
        driver=f"{_DRIVERS}.rigol_dho:RigolDho",
        simulator=f"{_SIMULATORS}.rigol_dho:SimulatedDho",
        memory=Memory(10, (1000, 10_000, 100_000, 1_000_000, 10_000_000)),
        address_hint="TCPIP::192.168.1.5::5555::SOCKET",
        usb=[UsbId(0x1AB1)],
    ),
    ScopeModel(
        name="keysight-infiniivision",
        title="Keysight and Agilent InfiniiVision",
        identity=r"(AGILENT|KEYSIGHT).*,((DSO|MSO|EDU)-?X ?[1-6]\d{3}(?!\d)|(DSO|MSO)[567]\d{3}[ABL])",
        driver=f"{_DRIVERS}.keysight:Keysight",
        simulator=f"{_SIMULATORS}.keysight:SimulatedKeysight",
        memory=Memory(10, (1_000_000,)),
        first_reply_s=_SLOWEST_FIRST_REPLY_S,
        usb=[UsbId(0x0957), UsbId(0x2A8D)],
    ),
    ScopeModel(
        name="tektronix-tds2000",
        title="Tektronix TDS200 to TDS3000, TPS2000 and TBS1000",
        identity=r"TEKTRONIX.*,(TDS ?2[12][04]|(TDS ?[123]|TPS ?2|TBS ?1)\d{3})(?!\d)(?!(?<=TBS1\d{3})C)",
        driver=f"{_DRIVERS}.tektronix:OlderTektronix",
        simulator=f"{_SIMULATORS}.tektronix:SimulatedOlderTektronix",
        memory=Memory(10, (2500,), (1, 2.5, 5)),
        also_named=["tektronix"],
        usb=[UsbId(0x0699)],
    ),
    ScopeModel(
        name="tektronix",
        title="Tektronix TBS2000, and the DPO, MSO and MDO 2000 to 4000",
        identity=r"TEKTRONIX.*,(TBS ?[12]\d{3}|(MSO|DPO|MDO) ?[234]\d{3}|MDO ?3[24])(?!\d)",
        driver=f"{_DRIVERS}.tektronix:Tektronix",
        simulator=f"{_SIMULATORS}.tektronix:SimulatedTektronix",
        memory=Memory(10, (1000, 10_000, 100_000, 1_000_000, 10_000_000), (1, 2, 4)),
        usb=[UsbId(0x0699)],
    ),
    ScopeModel(
        name="tektronix-mso",
        title="Tektronix 2, 4, 5 and 6 Series MSO",
        identity=r"TEKTRONIX.*,MSO ?[2456][2468](?!\d)",
        driver=f"{_DRIVERS}.tektronix_mso:TektronixMso",
        simulator=f"{_SIMULATORS}.tektronix_mso:SimulatedMso",
        memory=Memory(10, (1000, 10_000, 100_000, 1_000_000, 10_000_000), (1, 2, 4)),
        also_named=["tektronix"],
        usb=[UsbId(0x0699)],
    ),
    ScopeModel(
        name="siglent-sds1000x",
        title="Siglent SDS1000X",
        identity=r"SIGLENT.*,(SDS1\d{3}X(-E|-U|-C|\+)?|SDS2\d{3}X-E)$|,T3DSO1\d{3}$",
        driver=f"{_DRIVERS}.siglent:Siglent",
        simulator=f"{_SIMULATORS}.siglent:SimulatedSiglent",
        memory=Memory(14, (14_000, 140_000, 1_400_000, 14_000_000), shared=True),
        address_hint="TCPIP::192.168.1.5::5025::SOCKET",
        usb=[UsbId(0xF4EC), UsbId(0xF4ED)],
    ),
    ScopeModel(
        name="siglent-sds-hd",
        title="Siglent SDS800X HD, SDS1000X HD, and SDS2000X Plus and HD",
        identity=r"SIGLENT.*,SDS((8|1\d|2\d)\d\dX ?HD|2\d{3}X ?(PLUS|\+))$",
        driver=f"{_DRIVERS}.siglent_hd:SiglentHd",
        simulator=f"{_SIMULATORS}.siglent_hd:SimulatedSiglentHd",
        memory=Memory(10, (10_000, 100_000, 1_000_000, 10_000_000)),
        address_hint="TCPIP::192.168.1.5::5025::SOCKET",
        usb=[UsbId(0xF4EC), UsbId(0xF4ED)],
    ),
    ScopeModel(
        name="agilent-dso3000",
        title="Agilent DSO3000",
        identity=r"AGILENT.*,DSO3\d{3}A",
        driver=f"{_DRIVERS}.dso3000:Dso3000",
        simulator=f"{_SIMULATORS}.dso3000:SimulatedDso3000",
        memory=Memory(12, (4000,)),
        address_hint="usb, or a serial port",
        usb=[UsbId(0x0400, 0xC55D, "usb")],
    ),
)
ANY_SCOPE = replace(
    SCOPES[0],
    name="scope",
    title="Any of these scopes, by its answer to *IDN?",
    usb=(),
    first_reply_s=_SLOWEST_FIRST_REPLY_S,
)
