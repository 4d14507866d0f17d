"""The roles that an organisation can hold in the market."""

from django.db import models


class Role(models.TextChoices):
    CRB = "CRB", "Central Registration Body"
    DU = "DU", "Distribution utility"
    RES = "RES", "Retail electricity supplier"
    LRES = "LRES", "Local retail electricity supplier"
    SOLR = "SOLR", "Supplier of last resort"
    RMSP = "RMSP", "Retail metering services provider"
    CC = "CC", "Contestable customer"
    CAPTIVE = "CAPTIVE", "Captive customer"
    DCC = "DCC", "Directly connected customer or ecozone"
    GEN = "GEN", "Generation company"
    ASP = "ASP", "Ancillary services provider"
    SO = "SO", "System Operator"
    MO = "MO", "Market Operator's reserve staff"
    ECO = "ECO", "Enforcement and Compliance Office"
    GOV = "GOV", "Governance Arm"
    PRES = "PRES", "Governance Arm's president"
    FIN = "FIN", "Governance Arm's finance unit"
    BOARD = "BOARD", "PEM Board"
    COMMITTEE = "COMMITTEE", "Compliance Committee"
    ERC = "ERC", "Energy Regulatory Commission"
    DOE = "DOE", "Department of Energy"


EVERY_ROLE = frozenset(Role)
SUPPLIERS = frozenset({Role.RES, Role.LRES, Role.SOLR})
# Retail Rules 2.4.4: a utility is the default metering provider in its own franchise.
METERING_PROVIDERS = frozenset({Role.RMSP, Role.DU})
OPERATOR_CODE = "CRB"
REGULATORS = frozenset({Role.ERC, Role.DOE})
CUSTOMERS = frozenset({Role.CC, Role.CAPTIVE, Role.DCC})
# The businesses that one organisation keeps apart. What is simply its own belongs to the first that it has.
ARMS = (METERING_PROVIDERS | {Role.CRB, Role.SO}, SUPPLIERS, CUSTOMERS)
