# A simulated claims ledger: one row for each movement on a claim, two lines, accident years 2018-2025.
# No real insurer stands behind it. tools/ledger_example.py writes the data.
# The judgement, the expenses and the opinion are illustrative and model-written. No actuary has signed them.
title: Claims reserves
company: Simulated Insurance
valuation_date: 2025-12-31    # any earlier date works too
language: en
currency: EUR
seed: 1
simulations: 10000
range: tested

discounting: {rate: 0.025}

data:
  file: simulated_ledger.csv
  grain: year                 # or quarter, or month
  columns:                    # meaning: header
    claim: claim
    line: line
    origin: accident_date
    reported: report_date
    period: movement_date
    paid: paid                      # the payment of each row; a running total is paid_to_date
    case_change: reserve_change     # a change in the case reserve; a balance is case_reserve
    recovered: recovered            # salvage and subrogation received
    status: status

# The lines come from the data. Here they get their names, premiums and judgement.
lines:
  motor:
    name: Motor liability
    segment: 1
    premium: motor_premium.csv      # by quarter, added up to the origins
    loss_ratio: 0.72
    booked:
      - {method: chain_ladder_incurred, reason: Case reserves develop more steadily than payments}
      - {method: bornhuetter_ferguson_incurred, latest: 1, reason: Many claims are not yet reported}
    large_claims:
      threshold: 50000              # each claim's running total is split here
      reason: A few large claims would distort the factors
      excess:
        booked: [{method: bornhuetter_ferguson_incurred, reason: Too few large claims for a chain ladder}]
    expenses: 0.04
    reinsurance:
      excess_of_loss: {retention: 50000}
    other_reserves:
      - {name: Annuities, amount: 250000, reason: An illustrative amount from the life actuary}
  property:
    name: Property
    segment: 4
    premium: property_premium.csv
    loss_ratio: 0.60
    booked:
      - {method: chain_ladder_incurred, reason: Payments alone fall short of the case reserves}
    recoveries:
      booked: [{method: ratio_to_payments, reason: Recoveries follow the cost of claims}]
    expenses: 0.03

opinion: opinion.md
signatory: Actuarial function (an example, unsigned)
recommendations:
  - Review each open motor claim above the large-claim threshold before every close.
  - Record handling expenses by line, so that the assumed rates can be replaced by measured ones.

# Your own words, printed at the head of a chapter.
notes:
  summary: This is an example. Its judgement, expenses, opinion and recommendations are illustrative and model-written.
  data: The claims and premiums are simulated, and describe no real insurer.
