// Lets a page at Procgate's own origin run a job and fill its form from the result. See docs/how-to/console.md.
(() => {
  const base = new URL('.', document.currentScript.src);
  const WAIT_SECONDS = 20;
  const same = (a, b) => a.replaceAll('_', '').toLowerCase() === b.replaceAll('_', '').toLowerCase();

  const fieldsNamed = (scope, name) =>
    [...scope.querySelectorAll('input, select, textarea, output')].filter(
      (field) => same(field.name, name) || same(field.id, name),
    );

  function valueOf(scope, name) {
    const fields = fieldsNamed(scope, name);
    if (fields.length === 0) throw new Error(`There is no field named ${name}.`);
    if (fields[0].type === 'checkbox') return String(fields[0].checked);
    return fields.find((field) => field.type !== 'radio' || field.checked)?.value ?? '';
  }

  function fill(scope, name, value) {
    for (const field of fieldsNamed(scope, name)) {
      if (field.type === 'checkbox') field.checked = ['true', '1'].includes(String(value));
      else if (field.type === 'radio') field.checked = field.value === String(value);
      else field.value = value ?? '';
      for (const type of ['input', 'change']) field.dispatchEvent(new Event(type, { bubbles: true }));
    }
  }

  /** The text is split before fields are filled in, so that a typed & or = stays part of its value. */
  function parametersOf(scope, text) {
    const pairs = [...new URLSearchParams(text)].map(([name, value]) => [
      name,
      value.replace(/\{([^{}]+)\}/g, (_, field) => valueOf(scope, field)),
    ]);
    return Object.fromEntries(pairs.filter(([, value]) => value !== ''));
  }

  // Where the browser gives a number's own text, one that a JavaScript number would round is kept as text.
  const exactly = (_, value, { source } = {}) =>
    typeof value === 'number' && source && String(value) !== source ? source : value;

  async function ask(path, init) {
    const response = await fetch(new URL(`${path}?wait=${WAIT_SECONDS}`, base), init);
    const body = JSON.parse(await response.text(), exactly);
    if (!response.ok) throw new Error(body.ErrorMessage);
    return body;
  }

  async function runToEnd(job, parameters) {
    let run = await ask(`api/jobs/${encodeURIComponent(job)}/runs`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ parameters }),
    });
    const inBackground = { headers: { 'X-Procgate-Background': 'true' } };
    while (run.status === 'queued' || run.status === 'running')
      run = await ask(`api/runs/${run.id}`, inBackground);
    if (run.status !== 'succeeded') throw new Error(run.error ?? `The run was ${run.status}.`);
    return run;
  }

  /** By scope, and then by job and its parameters' names: the number of the latest look-up, and what the last answer filled in. */
  const lookUps = new WeakMap();

  function lookUpOf(scope, key) {
    if (!lookUps.has(scope)) lookUps.set(scope, new Map());
    const known = lookUps.get(scope);
    if (!known.has(key)) known.set(key, { latest: 0, filled: [] });
    return known.get(key);
  }

  /** An old answer must not pass for the new one. What the person has typed since stays, and so does the question. */
  function replaceAnswer(scope, lookUp, parameters, result) {
    const names = Object.keys(result).filter((name) => fieldsNamed(scope, name).length > 0);
    const asked = [...parameters.matchAll(/\{([^{}]+)\}/g)].flatMap(([, name]) => fieldsNamed(scope, name));
    for (const [name, value] of lookUp.filled) {
      const [field] = fieldsNamed(scope, name);
      if (field && !names.includes(name) && !asked.includes(field) && valueOf(scope, name) === value)
        fill(scope, name, null);
    }
    for (const name of names) fill(scope, name, result[name]);
    lookUp.filled = names.map((name) => [name, valueOf(scope, name)]);
  }

  window.setFieldValuesFromWebService = async (job, parameters = '', scope = document) => {
    const lookUp = lookUpOf(scope, `${job} ${parameters.replace(/=[^&]*/g, '')}`);
    const number = ++lookUp.latest;
    let run;
    try {
      run = await runToEnd(job, parametersOf(scope, parameters));
      return run;
    } finally {
      // A slow answer must not replace that to a later question.
      if (number === lookUp.latest) replaceAnswer(scope, lookUp, parameters, run?.result ?? {});
    }
  };
})();
