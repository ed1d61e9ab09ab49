from tollbook.accounts.models import Account
from tollbook.accounts.queries import find_account
from tollbook.core import lookup
from tollbook.core.loading import Sheet, Values, picked
from tollbook.orders import operations
from tollbook.orders.loaders.cells import offices
from tollbook.orders.models import OneTimeCharge, Tax, TaxExemption
from tollbook.sheets import Column, Kind
from tollbook.tariffs.queries import find_element, find_tariff


def _charge(row: Values) -> OneTimeCharge:
    account = find_account(row["ban"])
    values = picked(row, "date", "description", "taxable", "known_intrastate") | offices(row, "end_office")
    values |= {"quantity": row.get("quantity"), "amount": row.get("amount")}
    values["element"] = find_element(account.tariff, row["element"]) if row.get("element") else None
    charge = lookup.identified(OneTimeCharge, {"account": account, "reference": row["reference"]})
    return operations.save_charge(charge=charge) if lookup.assign(charge, values) else charge


def _tax(row: Values) -> Tax:
    tariff = find_tariff(row["tariff"])
    key = {
        "tariff": tariff,
        "name": row["tax"],
        "effective": row["effective"],
        "account_kind": row.get("kind") or Account.Kind.END_USER.value,
        "element": find_element(tariff, row["element"]) if row.get("element") else None,
    }
    figures = {"percent": row.get("percent"), "per_line": row.get("per_line")}
    return lookup.upsert(Tax, key, figures | picked(row, "ends", "lines", "on_one_time", "citation"))


def _exemption(row: Values) -> TaxExemption:
    key = {"account": find_account(row["ban"]), "tax": row.get("tax") or "", "starts": row["starts"]}
    return lookup.upsert(TaxExemption, key, picked(row, "ends", "certificate"))


SHEETS = [
    Sheet(
        "charges",
        "One-time charges and credits: an element and a quantity, or an amount and a description.",
        OneTimeCharge,
        [
            Column("ban", required=True, key=True),
            Column("reference", required=True, key=True),
            Column("date", Kind.DATE, required=True),
            Column("element"),
            Column("quantity", Kind.DECIMAL, help="Negative for a credit."),
            Column("end_office"),
            Column("amount", Kind.DECIMAL, help="Negative for a credit."),
            Column("description"),
            Column("taxable", Kind.BOOLEAN, help="Yes if blank."),
            Column("known_intrastate", Kind.BOOLEAN, help="For BNA look-ups that need no split."),
        ],
        _charge,
        warn_of=("date", "amount", "quantity"),
    ),
    Sheet(
        "taxes",
        "Taxes and surcharges: a percentage, or an amount a line a month.",
        Tax,
        [
            Column("tariff", required=True, key=True),
            Column("tax", required=True, key=True, aliases=("name",)),
            Column("effective", Kind.DATE, required=True, key=True),
            Column("element", key=True, help="Blank for all."),
            Column(
                "kind",
                key=True,
                choices=tuple(Account.Kind.values),
                help="The accounts that pay; end_user if blank.",
            ),
            Column("percent", Kind.PERCENT),
            Column("per_line", Kind.DECIMAL),
            Column("lines", Kind.INTEGER, help="Lines in each unit of the service; 1 if blank."),
            Column(
                "on_one_time",
                Kind.BOOLEAN,
                help="Whether a percentage applies to one-time charges; yes if blank.",
            ),
            Column("ends", Kind.DATE),
            Column("citation"),
        ],
        _tax,
    ),
    Sheet(
        "tax-exemptions",
        "Accounts that do not pay a tax.",
        TaxExemption,
        [
            Column("ban", required=True, key=True),
            Column("tax", key=True, help="Blank for every tax."),
            Column("starts", Kind.DATE, required=True, key=True),
            Column("ends", Kind.DATE),
            Column("certificate"),
        ],
        _exemption,
    ),
]
