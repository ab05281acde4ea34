// Reads an answer that the gateway streams in parts, as it does for @defer.

// Calls show with the answer so far while more is to come, and returns the whole answer.
export async function mergeParts(body, show) {
  const paths = new Map(); // of the deferred fragments, by id
  let errors = [];
  let data, extensions;
  const answer = () => ({ errors: errors.length > 0 ? errors : undefined, data, extensions });

  try {
    for await (const part of partsOf(body)) {
      const { pending = [], incremental = [], completed = [] } = part;
      data ??= part.data;
      for (const { id, path } of pending) paths.set(id, path);
      for (const { id, subPath = [], data: fields } of incremental) {
        const object = [...paths.get(id), ...subPath].reduce((value, key) => value[key], data);
        Object.assign(object, fields); // no field is sent twice
      }
      errors = errors.concat([part, ...incremental, ...completed].flatMap((piece) => piece.errors ?? []));
      if (part.extensions) extensions = { ...extensions, ...part.extensions };
      if (!part.hasNext) return answer();
      show(answer());
    }
  } catch (error) {
    console.warn(error);
  }
  errors.push({ message: "The answer broke off before its last part, so some deferred fields are missing." });
  return answer();
}

// Each part's JSON is on one line. The other lines are boundaries and headers.
async function* partsOf(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    yield* lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
  }
}
