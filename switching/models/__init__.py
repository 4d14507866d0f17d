from switching.models.cases import ContractEnd, LastResortEvent, Release, ReleaseEntry, Relocation, Transfer
from switching.models.requests import Attestation, Shortcoming, Step, SwitchRequest

__all__ = [
    "Attestation",
    "ContractEnd",
    "LastResortEvent",
    "Release",
    "ReleaseEntry",
    "Relocation",
    "Shortcoming",
    "Step",
    "SwitchRequest",
    "Transfer",
]
