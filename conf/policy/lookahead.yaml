# Plan the whole fleet anew with values for where vehicles end up, and put off long empty drives
_target_: deadhead.policies.Lookahead
