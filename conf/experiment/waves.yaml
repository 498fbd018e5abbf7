# Dispatch waves, as savings on sending everything at once; scenario.instance may be a glob
scenario: waves
policy: [dispatch_all, dispatch_due, anticipate, dispatch_priced, hindsight]
replications: 1
