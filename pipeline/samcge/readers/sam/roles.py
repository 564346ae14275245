"""What labels say of a line's role: who pays and who receives, and which lines of an input-output table are no sectors."""

from __future__ import annotations

import re
from typing import Literal

from samcge.readers.text import without_accents

Role = Literal["row", "column"]

# Each pattern matches a whole word in lower case and without accents. The row receives, and the column pays.
_SAYS_ROLE: dict[Role, re.Pattern[str]] = {
    "row": re.compile(
        r"rows?(account|acct?|label|code|name|id)?|receiv\w*|recipi\w*|payees?|receipts?|incomes?|revenues?|credit(ed|or)?"
        r"|sell(er|ing)s?|suppl(ier|ying)s?|beneficia\w+|lignes?|filas?|linhas?|rig[ah]e?|zeilen?|empfanger|receptora?"
        r"|recepteur|earn(er|ing)s?|inflows?|行\w*|收\w+"
    ),
    "column": re.compile(
        r"col(umn)?s?(account|acct?|label|code|name|id)?|pay(er|or|ing)s?|spend(er|ing)s?|expenditures?|outlays?"
        r"|debit(ed|or)?|debtor|buy(er|ing)s?|purchas(er|ing)s?|users?|using|send(er|ing)s?|colonn[ae]s?|colum?nas?"
        r"|spalten?|zahler|pagadora?|payeur|donors?|outflows?|列\w*|[支付]\w+"
    ),
}
# These follow the money in a SAM. In an input-output table they may follow the goods.
_SAYS_DIRECTION: dict[Role, re.Pattern[str]] = {
    "row": re.compile(r"to|target|dest(ination)?|destino|vers|nach"),
    "column": re.compile(r"from|source|src|orig(in)?|origen|origine|von"),
}
_SAYS_BRIEFLY: dict[Role, re.Pattern[str]] = {"row": re.compile(r"r\d?"), "column": re.compile(r"c\d?")}
_PRIMARY_INPUT = re.compile(
    r"\b(imports?|importa[cçtz]\w+|importe|wages?|salar\w+|value added|added value|compensation|surplus|profits?"
    r"|depreciation|tax(es)?|subsid\w+|labou?r|capital(?! (form|goods|equip))|gva|primary inputs?)\b"
    r"|进口|报酬|增加值|折旧|盈余|生产税"
)
_FINAL_USE = re.compile(
    r"\b(exports?|exporta[cçtz]\w+|exporte|final|households?|consum(ption|o)|investments?|capital formation|gfcf"
    r"|inventor(y|ies)|stocks?|npish|government)\b|出口|消费|最终|资本形成|存货"
)


def words(text: str) -> list[str]:
    """A header's words in lower case and without accents, also where it is written as rowCode or row_2."""
    bare = without_accents(text)
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def role_of(header: str) -> Role | None:
    """Whether a long table's column holds the receiver or the payer; None if its header does not say."""
    said = words(header)
    text = " ".join(said)
    if re.search(r"\b(paid|spent|bought|used) by\b|\breceived from\b", text):
        return "column"
    if re.search(r"\b(received|earned|sold) by\b|\bpaid to\b", text):
        return "row"
    # In "income from", the preposition decides.
    for patterns, parts in ((_SAYS_DIRECTION, said[-1:]), (_SAYS_ROLE, said), (_SAYS_DIRECTION, said)):
        roles = [role for role, pattern in patterns.items() if any(map(pattern.fullmatch, parts))]
        if len(roles) == 1:
            return roles[0]
    return next((role for role, pattern in _SAYS_BRIEFLY.items() if pattern.fullmatch("".join(said))), None)


def says_only_direction(header: str) -> bool:
    """Whether a header such as "from" leaves open if money or goods are meant."""
    said = words(header)
    has_role = any(pattern.fullmatch(word) for pattern in _SAYS_ROLE.values() for word in said)
    return not has_role and any(
        pattern.fullmatch(word) for pattern in _SAYS_DIRECTION.values() for word in said
    )


def is_primary_input(label: str) -> bool:
    """Whether a label reads like imports or value added."""
    return bool(_PRIMARY_INPUT.search(" ".join(words(label))))


def is_final_use(label: str) -> bool:
    """Whether a label reads like exports or other final demand."""
    return bool(_FINAL_USE.search(" ".join(words(label))))
