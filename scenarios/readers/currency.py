"""The currency sign or code that a spreadsheet writes beside an amount."""

import re

CODES = "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|RUB|KRW"
CURRENCY = rf"(?:US|AU|CA|NZ|HK|MX|[ACRS])?\$|[£¥\u20a0-\u20c0]|{CODES}|kr\.?|zł|Kč"
BEFORE = re.compile(rf"([+-]?)({CURRENCY})\s*(.+)")
AFTER = re.compile(rf"(.*[\d-])\s*({CURRENCY})")
SAME = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "kr.": "kr"}
WITH_DECIMAL_POINT = {"$", "£", "¥", "₹"}


def split_currency(cell: str) -> tuple[str, str]:
    """A cell without its currency, and the currency, which is empty if it has none.

    >>> split_currency("5,50 EUR"), split_currency("$ -")
    (('5,50', '€'), ('0', '$'))
    """
    if found := BEFORE.fullmatch(cell):
        digits, currency = found[1] + found[3], found[2]
    elif not cell[-1:].isdigit() and (found := AFTER.fullmatch(cell)):
        digits, currency = found[1], found[2]
    else:
        return cell, ""
    # The accounting format writes zero as a dash.
    return "0" if digits == "-" else digits, SAME.get(currency, currency)
