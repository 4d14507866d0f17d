from switching.models.endings import ContractEnd
from switching.models.last_resort import LastResortEvent, Transfer
from switching.models.mergers import Merger
from switching.models.releases import Release, ReleaseEntry
from switching.models.relocations import Relocation
from switching.models.requests import Attestation, Shortcoming, Step, SwitchRequest
