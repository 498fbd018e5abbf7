citation: Yang, Jaillet and Mahmassani, Real-time multivehicle truckload pickup and delivery problems
replications: 10

claims:
  - section: "5"
    text: Re-optimisation costs less than the three local rules
    experiment: yang2004/table2
    metric: cost_per_job
    test: policy=myopt,optun < policy=append,insert,resequence
  - section: "5"
    text: It also does where lateness is dear
    experiment: yang2004/table3
    metric: cost_per_job
    test: policy=myopt,optun < policy=append,insert,resequence
  - section: "5"
    text: With urgent jobs it saves about 10% on the best local rule
    experiment: yang2004/table4
    metric: cost_per_job
    versus: saving policy=insert
    test: policy=myopt,optun ~ 10
  - section: "5"
    text: Its lead widens with traffic, up to an intensity of 0.7
    experiment: yang2004/figure2
    metric: cost_per_job
    versus: saving policy=insert
    where: scenario.traffic_intensity=0.2,0.3,0.4,0.5,0.6,0.7
    test: 0 < slope scenario.traffic_intensity policy=myopt,optun
  - section: "5"
    text: OPTUN's lead on MYOPT widens over the lower intensities
    experiment: yang2004/figure2
    metric: cost_per_job
    versus: saving policy=myopt
    where: scenario.traffic_intensity=0.2,0.3,0.4,0.5 policy=optun
    test: 0 < slope scenario.traffic_intensity
  - section: "5"
    text: The cost of re-optimisation rises from an intensity of 0.7 to 0.8
    experiment: yang2004/figure2
    metric: cost_per_job
    where: policy=myopt,optun
    each: [policy]
    test: scenario.traffic_intensity=0.7 < scenario.traffic_intensity=0.8
  - section: "5"
    text: Too much advance notice makes BENCH worse
    experiment: yang2004/figure3
    metric: cost_per_job
    where: policy=append
    test: scenario.advance_notice=0.75 < scenario.advance_notice=1.5
  - section: "5"
    text: SE and re-optimisation improve with advance notice
    experiment: yang2004/figure3
    metric: cost_per_job
    test: slope scenario.advance_notice policy=resequence,myopt,optun < 0
  - section: "5"
    text: Ample notice saves SE about 3%
    experiment: yang2004/figure3
    metric: cost_per_job
    versus: saving scenario.advance_notice=0
    where: scenario.advance_notice=0.75,1,1.25,1.5
    test: policy=resequence ~ 3
  - section: "5"
    text: Ample notice saves re-optimisation about 10%
    experiment: yang2004/figure3
    metric: cost_per_job
    versus: saving scenario.advance_notice=0
    where: scenario.advance_notice=1,1.25,1.5
    test: policy=myopt,optun ~ 10
  - section: "5"
    text: Time to respond changes little for any policy
    experiment: yang2004/figure4
    metric: cost_per_job
    each: [policy]
    test: scenario.response_time=0.125,0.25,0.375 ~ scenario.response_time=0
  - section: "6"
    text: OPTUN, which allows for future jobs, is the best policy
    experiment: yang2004/table2
    metric: cost_per_job
    test: policy=optun < policy=myopt,append,insert,resequence

figures:
  - caption: "Figure 2: cost against traffic intensity"
    experiment: yang2004/figure2
    metric: cost_per_job
    panels: [scenario.traffic_intensity]
  - caption: "Figure 3: cost against advance notice"
    experiment: yang2004/figure3
    metric: cost_per_job
    panels: [scenario.advance_notice]
  - caption: "Figure 4: cost against response time"
    experiment: yang2004/figure4
    metric: cost_per_job
    panels: [scenario.response_time]
