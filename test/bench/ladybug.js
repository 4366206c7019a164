// Runs each line of standard input on a LadybugDB in memory, and prints a line of JSON for it: the
// first value of its result and the nanoseconds that it took, or its error.
// The argument is the time limit of a statement, in milliseconds.
const { Connection, Database } = require("@ladybugdb/core");
const readline = require("node:readline");

const bufferBytes = 4 * 2 ** 30;

async function run(connection, statement) {
  const start = process.hrtime.bigint();
  const [row] = await (await connection.query(statement)).getAll();
  const took = Number(process.hrtime.bigint() - start);
  return { count: Number(Object.values(row)[0]), took };
}

async function serve() {
  const connection = new Connection(new Database(":memory:", bufferBytes));
  connection.setQueryTimeout(Number(process.argv[1]));
  for await (const statement of readline.createInterface({ input: process.stdin })) {
    const reply = await run(connection, statement).catch((error) => ({ error: error.message }));
    console.log(JSON.stringify(reply));
  }
  process.exit(0);
}

serve();
