"""What a finding means to a director, and what the actuary recommends doing about it."""

from __future__ import annotations

from dataclasses import dataclass

from ..findings import Finding, Term
from .kit.language import Language


@dataclass(frozen=True)
class Matter:
    plainly: Term
    """It may use the finding's values, and the finding itself."""
    advice: Term


DATA = Matter(
    Term("The data may be wrong, and the reserve with it. {finding}"),
    Term("Settle the findings on the data with those who supply it, before the reserve is signed."),
)
METHOD = Matter(
    Term("One of the calculations is less reliable on this data than usual. The full report says why."),
    Term("Check the methods that the findings question against the others, before relying on them."),
)
STALE = Matter(
    Term("Some of the actuary's choices were made for another date, and may no longer fit."),
    Term("Review the judgement that was made for another date."),
)
EMPTY = Matter(
    Term("Some accident periods have too few payments to go by, so their reserve may be too low."),
    Term("Book the origins that have too few payments on a method that uses premium or case reserves."),
)
JUDGEMENT = Matter(
    Term("One of the actuary's choices may not do what was meant. The full report says why."),
    Term("Review the choices that the findings question."),
)
WHY_RESTATED = Term("Establish why past figures have changed.")
PARTLY_NEW = Term("For much of that amount, newer accidents may just have cost more.")
MATTERS = {
    "booked_outside_methods": Matter(
        Term("The actuary has chosen {chosen:money} for claims, where the nearest calculation gives {nearest:money}."),
        Term("Record the evidence for a booking that none of the methods supports."),
    ),
    "negative_ibnr": Matter(
        Term(
            "For some accident periods the reserve is below what claims handlers expect to pay on the claims that are "
            "already reported, by {amount:money} in all."
        ),
        Term("Show that the case reserves are too high, or raise the reserve to them."),
    ),
    "paid_incurred_gap": Matter(
        Term(
            "Past payments point to a reserve of {paid:money}, and the claims handlers' estimates to {incurred:money}. "
            "They cannot both be right."
        ),
        Term("Ask the claims department whether settlement or case reserving has changed."),
    ),
    "handling_shifted": Matter(
        Term("Claims are being handled differently from before, so the past may be a poor guide."),
        Term("Ask the claims department whether settlement or case reserving has changed."),
    ),
    "no_tail": Matter(
        Term("The oldest claims in the data are still being paid, but the projection of payments stops at their age."),
        Term("Choose a tail from market data or from the open claims of the oldest origins."),
    ),
    "run_off_shortfall": Matter(
        Term("The earlier reserve has proved too low, by {amount:money}. The same cause may affect this one."),
        Term("Find the cause of the shortfall, and check that today's assumptions allow for it."),
    ),
    "calendar_effect": Matter(
        Term(
            "Claims have grown faster in some periods than in others, as with inflation or a change in their "
            "handling. The past may be a poor guide."
        ),
        Term("Look into the calendar periods that stand out, and consider explicit inflation."),
    ),
    "curve_date": Matter(
        Term("The interest rates used for discounting are those of {date}, not of the valuation date."),
        Term("Discount on the curve of the valuation date."),
    ),
    "ledger_differs": Matter(
        Term("The accounts hold {balance:money}, and this reserve differs from that by {difference:+money}."),
        Term("Post the difference from the general ledger, or explain it."),
    ),
    "no_range": Matter(
        Term("The data is too thin to say how uncertain the reserve is."),
        Term("Assess the uncertainty of the reserve from a similar line or from market data."),
    ),
    "setting_unused": Matter(
        Term("One of the actuary's settings has no effect, though it was probably meant to."),
        Term("Correct or remove the settings that have no effect."),
    ),
    "unusual_factor": Matter(
        Term("One of the actuary's assumptions is far from what the data shows."),
        Term("Record the evidence for a factor that is far from the data."),
    ),
    "newest_interpolated": Matter(
        Term("The data is too coarse for the newest accidents, so their reserve may be far out."),
        Term("Obtain a ledger, or triangles by quarter, for closes inside a year."),
    ),
    "history_restated": Matter(
        Term("Claims of past periods differ from those in the last report. Their total changes by {amount:+money}."),
        WHY_RESTATED,
    ),
    "premium_restated": Matter(
        Term("The premium of past periods differs from that in the last report, by {amount:+money}."), WHY_RESTATED
    ),
    "judgement_dropped": Matter(
        Term("Choices or amounts that the actuary gave for another date are left out. The reserve may be incomplete."),
        STALE.advice,
    ),
    **dict.fromkeys(("nothing_to_develop", "no_experience", "empty_origin"), EMPTY),
    **dict.fromkeys(("tail_moved", "steps_moved", "amount_unchanged", "newest_origin_unbooked"), STALE),
    **dict.fromkeys(("ultimate_below_paid", "older_than_tail", "selection_includes_inflation"), JUDGEMENT),
    **dict.fromkeys(("not_inherited", "running_origin_shrinks"), JUDGEMENT),
    **dict.fromkeys(("expense_ratio_high", "cash_flow_of_whole_year"), DATA),
}


def matter_of(finding: Finding, *, about_data: bool) -> Matter:
    return MATTERS.get(finding.code) or (DATA if about_data or finding.severity == "serious" else METHOD)


def layers(finding: Finding) -> list[Finding]:
    """The finding, and those within it: one of a part, or with a remark added, holds the original."""
    inner = (one for one in finding.values.values() if isinstance(one, Finding) and one.code == finding.code)
    return [finding, *(layer for one in inner for layer in layers(one))]


def plainly(_: Language, finding: Finding, matter: Matter) -> str:
    """It names the part of the line that it is about and, where it quotes an amount, the triangle."""
    *outer, original = layers(finding)
    text = _(matter.plainly, **{**original.values, "finding": finding})
    if matter is DATA:
        return text
    if original.subject and ":+money}" in matter.plainly:
        text = f"({_(original.subject)}) {text}"
    if any("shortfall" in one.values for one in outer):
        text = f"{text} {_(PARTLY_NEW)}"
    return f"{_(part)}: {text}" if outer and (part := finding.values.get("part")) else text
