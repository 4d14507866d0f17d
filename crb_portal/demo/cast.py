"""The invented companies and sites of the demonstration market."""

from dataclasses import dataclass

PARTICIPANTS = (
    ("ISLADU", "Isla Demo Electric", "DU RMSP SOLR"),
    ("LAWADU", "Lawa Demo Power Cooperative", "DU RMSP"),
    ("SUKAT", "Sukat Demo Metering", "RMSP"),
    ("ARAW", "Araw Demo Energy", "RES"),
    ("HANGIN", "Hangin Demo Supply", "RES"),
    ("ALON", "Alon Demo Retail", "RES"),
    ("AGOS", "Agos Demo Hydro", "GEN"),
    ("DEMOERC", "Demo Regulator", "ERC DOE"),
    ("DEMOGOV", "Demo Market Governance", "GOV ECO PRES FIN COMMITTEE BOARD"),
    ("BAKAL", "Bakal Demo Steel", "CC"),
)


@dataclass(frozen=True)
class Point:
    sein: str
    du: str
    region: str
    has_embedded_generation: bool
    # The mean load of everyone else behind the point.
    captive_kw: int


NORTH = Point("MF3MISLANORTH01", "ISLADU", "LUZON", False, 9000)
SOUTH = Point("MF3MISLASOUTH01", "ISLADU", "LUZON", True, 6000)
LAKE = Point("MF3MLAWAEAST01", "LAWADU", "VISAYAS", False, 4000)
POINTS = (NORTH, SOUTH, LAKE)


@dataclass(frozen=True)
class Site:
    code: str
    name: str
    point: Point
    shape: str
    peak_kw: int
    supplier: str = ""
    rmsp: str = ""
    interval_minutes: int = 15
    solar_kw: int = 0

    @property
    def sein(self) -> str:
        return f"R3M{self.point.du[:4]}{self.code}01"

    @property
    def account_number(self) -> str:
        return f"{4100 + SITES.index(self) * 7:06}"

    @property
    def account(self) -> dict[str, str]:
        return {"du": self.point.du, "account_number": self.account_number}

    @property
    def provider(self) -> str:
        return self.rmsp or self.point.du


SITES = (
    Site("STEEL", "Bakal Demo Steel, rolling mill", NORTH, "plant", 4200, "ARAW", "SUKAT", 5),
    Site("MALL", "Tindahan Demo Mall", NORTH, "mall", 2600, "ARAW", "SUKAT"),
    Site("COLD", "Yelo Demo Cold Storage", NORTH, "steady", 900, "ARAW", "SUKAT"),
    Site("TOWER", "Tore Demo Offices", NORTH, "office", 1400, "HANGIN"),
    Site("HOSP", "Lunas Demo Hospital", NORTH, "hotel", 1100, "HANGIN", "SUKAT"),
    Site("DATA", "Datos Demo Data Centre", NORTH, "steady", 1900, "HANGIN"),
    Site("FLOUR", "Harina Demo Flour Mill", SOUTH, "plant", 1700, "ARAW"),
    Site("DEPOT", "Bodega Demo Logistics", SOUTH, "office", 520, "ARAW", "SUKAT", solar_kw=700),
    Site("UNIV", "Dunong Demo University", SOUTH, "office", 1250, "ALON", interval_minutes=30),
    Site("HOTEL", "Pahinga Demo Hotel", SOUTH, "hotel", 800, "ALON"),
    Site("CANS", "Lata Demo Cannery", LAKE, "plant", 1300, "ARAW"),
    Site("RESORT", "Buhangin Demo Resort", LAKE, "hotel", 650, "HANGIN", interval_minutes=60),
    Site("PRINT", "Limbag Demo Printing", NORTH, "office", 310),
    Site("BAKERY", "Tinapay Demo Bakery", NORTH, "plant", 240),
    Site("MARKET", "Palengke Demo Supermarket", SOUTH, "mall", 420),
    Site("SCHOOL", "Aral Demo School", SOUTH, "office", 160),
    Site("ICE", "Lamig Demo Ice Plant", LAKE, "steady", 280),
)
SITE = {site.code: site for site in SITES}
BACKED_UP = SITE["MALL"]
BACKUP_SEIN = BACKED_UP.sein[:-2] + "B1"
