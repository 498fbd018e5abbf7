# Plan all jobs by priority rules, and let each node follow the plan (SerialScheduling of mes2007)
_target_: deadhead.policies.SerialScheduling
