# Add each job to the queue where it costs least in the best order (SE of yang2004)
_target_: deadhead.policies.Resequence
max_jobs: 10
