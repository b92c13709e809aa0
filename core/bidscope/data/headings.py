"""What a column's heading suggests that it holds."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_ID = r"( ?(id|no|nr|num|number|code|name|key|ref|index))?"
_BID = r"(bids?|offers?|gebote?|ofertas?|offres?|offerta|lances?|pujas?|b)"
_VALUE = r"(values?|valuations?|costs?|val|wert|valor|valeur|v|c)"
_BIDDER = (
    r"(bidder|firm|company|contractor|vendor|supplier|subject|participant|player|student|buyer|bieter|licitante"
    r"|soumissionnaire|empresa|entreprise|firma)"
)
_NO_AMOUNT = (
    r"(?!.*\b(id|no|nr|n|num|number|numberof|count|rank|order|date|time|year|type|status|log|ln|is|has|ratio|per|mean"
    r"|avg|average|median|min|max|minimum|maximum|win|winning|winner|high|highest|low|lowest|reserve|lag|previous)\b)"
)
_PRICE = r"(prices?|preis|prix|precio|preco|prezzo|kurs)"
_QUANTITY = r"(quantity|quantities|qty|units?|volume|lots|shares|mwh?|menge|quantite|cantidad|quantidade|q)"
_NO_OUTCOME = r"(?!.*\b(clearing|stop|cutoff|market|paid|won|awarded|allotted|allocated|accepted|filled)\b)"
# For each role, patterns for the heading's words, from the surest to the least sure.
_PATTERNS = {
    "bid": (
        rf"(?!b$){_BID}|bid ?(amount|amt|price|value)",
        rf"{_NO_AMOUNT}.*\b{_BID} (amount|amt|price)\b.*",
        rf"{_NO_AMOUNT}(b( \d+)?|.*\b(?!b\b){_BID}\b.*|(actual|sealed|total|final)bid|bid(usd|total))",
        r"(tender |quoted )?(price|amount|quote|preis|prix|precio|betrag|montant)( \w{3})?",
    ),
    "bidder's bids": (rf"{_BIDDER} (\d+|[a-z])",),
    "auction": (
        rf"(id )?(auction|auc|auct|auktion|enchere|subasta|leilao|asta){_ID}",
        rf"(id )?(contract|proposal|controlling (project|csj)|ccsj){_ID}",
        rf"(id )?(sale|project|proj|tender|tract|solicitation|procurement|market|job|listing|csj){_ID}",
        rf"letting{_ID}",
        rf"(lot|item|game){_ID}",
        rf"group{_ID}|id in subsession",
    ),
    "pool": (rf"(market|letting|item|game|group){_ID}|id in subsession",),  # One auction, or a set of them.
    "lot": (rf"lot{_ID}",),
    "session": (rf"(session|experiment){_ID}",),
    "time": (r"(bid ?)?(date ?)?time( ?stamp)?( of bid| placed| utc)?|(bid ?)?date|(placed|created)( at| on)?",),
    "round": (rf"(round|period|runde|trial|t){_ID}",),
    "treatment": (rf"(treatment|treat|trt|behandlung|tratamiento|traitement){_ID}", r"condition|arm|regime"),
    "robot": (r"(is )?(robot|bot)( bid| bidder| flag| dummy)?",),
    "date": (r"((auction|sale|letting|bid) )?date",),
    "bidder": (rf"(id )?bidder{_ID}", rf"(id )?{_BIDDER}{_ID}", r"name|i"),
    "kind": (
        rf"kind|{_BIDDER} ?(kind|type|class|category|size|group)",
        r"type|class|category|role|(is )?(small ?business|sb|small|large|strong|weak|incumbent|fringe)( ?preference)?",
    ),
    "value": (
        rf"(true|private|induced|own|resale|{_BIDDER}) ?{_VALUE}( \w{{1,3}})?",
        rf"{_VALUE}( \d+)?|(?![vc] ){_VALUE} \w+",
    ),
    "scale": (
        r"scale|.*\b(apprais\w*|engineer\w*|eng ?est\w*)\b.*|adv(ertised)? ?(value|price)",
        r"((cost|project|official) ?)?estimate( \w{3})?|estimated (cost|value|price)",
    ),
    "won": (
        r"(is |has )?(won|win|wins|winner|awarded|accepted|award|(winning|low|high) bid(der)?)"
        r"( flag| dummy| indicator| ind)?",
    ),
    "status": (rf"({_BID} |award )?(status|result|outcome)",),
    "winner": (rf"(winner|awardee|awarded to|(winning|awarded|low|high) {_BIDDER}){_ID}",),
    "rank": (rf"({_BID} ?|{_BIDDER} )?(rank|ranking|rang|pos|position|place)( sequence)?{_ID}",),
    "winning bid": (
        rf"(win|winning|winner|winner s|winners|high|highest|low|lowest|best|top|accepted|awarded) ?"
        rf"({_BID}|{_PRICE}|amount)( amount| amt| price| usd)?|(award|contract) (amount|amt|{_PRICE})",
    ),
    "closing price": (
        rf"(closing|close|final|hammer|end|ending|sale|sales|selling|sold|realized|realised|transaction|auction"
        rf"|clearing) ?{_PRICE}( usd)?|{_PRICE} (paid|realized|realised)|sold for",
        rf"(market )?{_PRICE}( usd)?|payment|paid",
    ),
    "average": (rf"(average|avg|mean|median)( of)?( \w+){{0,3}} ({_BID}|bidders|{_PRICE})|average|avg|mean|median",),
    "line": (rf"(bid |item |proposal )?(line|ln|seq|sequence)( item)?{_ID}|(bid )?item sequence{_ID}",),
    "item": (rf"(bid |pay |line |work )?item{_ID}|bid code|(item |pay item |bid item )?(description|descr|desc)",),
    "item quantity": (r"(bid |item |bid item |est |estimated |approx |plan |contract )?(quantity|quantities|qty)",),
    "price": (
        rf"({_BID} |ask |unit |limit )?{_PRICE}",
        rf"{_NO_AMOUNT}{_NO_OUTCOME}.*\b{_PRICE}\b.*|{_PRICE} per \w+",
        rf"{_BID}|ask|p",
    ),
    "quantity": (
        rf"(?!unit$)(cum\w* )?({_BID} )?{_QUANTITY}( bid| demanded| cum\w*)?",
        rf"(?!unit( id| no)?$){_NO_OUTCOME}(?!.*\b{_PRICE}\b).*\b{_QUANTITY}\b.*",
        r"(cum\w* |bid )?(amount|size|demand|nominal|face value)( bid)?",
    ),
    "supply": (
        rf"(total )?supply( {_QUANTITY})?|({_QUANTITY}|amount) (for sale|on offer|available|auctioned|supply)",
        r"(issue|auction|offering) (size|amount|volume)|angebot|requirement",
    ),
    "offered": (rf"(total )?(({_QUANTITY}|amount) offered|offered ({_QUANTITY}|amount))",),
    "seller": (rf"(seller|supplier|vendor|contractor|generator|producer){_ID}|ask( price)?",),
    "procurement": (
        rf"(id )?(project|proj|letting|procurement|contract|proposal|solicitation|contractor|supplier|vendor){_ID}"
        r"|.*\bengineer.*|let(ting)? date|low(est)? bid(der)?( \w+)?|work(ing)? ?days",
    ),
    "sale": (rf"(id )?(sale|tract){_ID}|(hammer|sale|selling) price|open(ing)? ?bid",),
    "engineer's estimate": (r".*\b(engineer\w*|engr?( s)? ?est\w*)\b.*",),
    "appraisal": (r".*\bapprais.*|adv(ertised)? ?(value|price)",),
    "dealer": (rf"(dealer|bank|trader|investor|seller|generator|producer){_ID}",),
    "hour": (r"hour( ending)?|interval",),
    "count": (
        r"n|(n|num|no|number|count) ?(of)? ?(\w+ )*(bidders|bids|offers)|(bidder|bid) count|(total |unique )?bidders"
        r"|(n |no |number )?(of )?(bids|offers|tenders) (received|submitted)",
    ),
    "index": (r"(row|obs|observation|index|record|line|bid|case|serial)?" + _ID + r"|column \d+|x|v 1",),
}

_ESTIMATE = re.compile(
    r"(\w+ ){0,4}(estimate|estimated cost|appraisal)( total| amount)?|(\w+ )?(eng|engr|engineer)s?( s)? ?est"
    r"|(the )?engineer|engineers?( s)? opinion.*"
)


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """A heading as plain lower-case words, without accents or a unit in brackets.

    >>> words("BidAmount_2 (US$)"), words("app.player.private_value")
    ('bid amount 2', 'private value')
    """
    field = re.sub(r"^(.+\.)?(player|group|subsession)\.(?=\w{3}|id in )", "", heading[:200], flags=re.IGNORECASE)
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", field) if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=.)[(\[].*?[)\]]", "", plain)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))).lower()


def ranked(role: str, headings: Iterable[str]) -> list[list[str]]:
    """The headings that suggest a role, in groups from the surest down."""
    groups: dict[int, list[str]] = {}
    for heading in headings:
        for rank, pattern in enumerate(_PATTERNS[role]):
            if re.fullmatch(pattern, words(heading)):
                groups.setdefault(rank, []).append(heading)
                break
    return [groups[rank] for rank in sorted(groups)]


def suggests(role: str, heading: str) -> bool:
    """Whether a heading suggests a role at all."""
    return bool(ranked(role, [heading]))


def tag(heading: str) -> str:
    """What tells whose column this is: ``2`` in ``bid_2``, ``Bidder 2`` and ``value2``."""
    own = [word for word in words(heading).split() if not re.fullmatch(f"{_BID}|{_VALUE}|{_BIDDER}|id|name", word)]
    return " ".join(own) or words(heading).rpartition(" ")[2]


def is_estimate(label: str) -> bool:
    """Whether a name among the bidders' stands for the buyer's or seller's own estimate.

    >>> [is_estimate(name) for name in ("Eng Est", "State Engineer's Estimate", "Best Engineering")]
    [True, True, False]
    """
    return bool(_ESTIMATE.fullmatch(words(label)))


def is_cost(heading: str) -> bool:
    """Whether true values under this heading are costs."""
    return bool(re.search(r"costs?\b|^c( \d+)?$", words(heading)))
