# Accept every service call that fits
_target_: deadhead.policies.AcceptGreedy
