// The policy of ../truckload_policy.py in JavaScript. It gives the same rows.
//
// deadhead run scenario=unit_square policy=append,external \
//     'policy.command=[node,examples/external/nearest.js]'

const readline = require("readline");

const patience = Number(process.argv[2] ?? 0.5);
let pending; // the event whose questions are being answered

function reply(message) {
  switch (message.event) {
    case "hello":
      return { protocol: 1 };
    case "job":
      pending = message;
      return {
        questions: message.vehicles.map((vehicle) => ({
          type: "travel_time",
          source: vehicle.end_place,
          target: message.job.origin,
        })),
      };
    case "answers": {
      const { now, job, vehicles } = pending;
      const efforts = vehicles.map(
        (vehicle, index) => message.answers[index] + patience * (vehicle.end_time - now),
      );
      const nearest = vehicles[efforts.indexOf(Math.min(...efforts))];
      return { decisions: [{ type: "assign", job: job.id, vehicle: nearest.id }] };
    }
    default:
      return {};
  }
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(JSON.stringify(reply(JSON.parse(line))));
});
