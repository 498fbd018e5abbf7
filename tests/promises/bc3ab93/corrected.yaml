"regions local_control": away from a zone's centre, a vehicle takes the job planned for it, not the zone's most urgent
"regions serial_scheduling": away from a zone's centre, a vehicle takes the job planned for it, not the zone's most urgent
"regions my_res": the last round leaves time to reach the job's origin from farthest away
"regions ov_res": the last round leaves time to reach the job's origin from farthest away
"regions ve_vg": a free vehicle neither values nor waits in a gap before the job that it has just won
"regions ve_vgc": a free vehicle neither values nor waits in a gap before the job that it has just won
"regions ve_vgs": a free vehicle neither values nor waits in a gap before the job that it has just won
"regions vea_vgac": no gap before a job just won, and the time-to-go counts once in a gap, not after each job
"regions vea_vgas": no gap before a job just won, and the time-to-go counts once in a gap, not after each job
"solomon consensus": it searches with the ruin and recreate of the static solver, in place of a weaker one of its own
