const element = (id) => document.getElementById(id);

async function showStations() {
  const stations = await (await fetch('ws/spokes/v1/stations')).json();
  for (const { id, name, district, docks } of stations) {
    const row = element('stations').insertRow();
    for (const value of [id, name, district, docks]) row.insertCell().textContent = value;
  }
}

// Runs a job, and fills the fields that are named like the columns of its result.
element('availability').addEventListener('submit', (event) => {
  event.preventDefault();
  element('problem').textContent = '';
  window
    .setFieldValuesFromWebService('check-availability', 'StationId={StationId}', event.target)
    .catch((error) => (element('problem').textContent = error.message));
});

async function reportFault({ StationId, Description }) {
  const response = await fetch(`ws/spokes/v1/stations/${encodeURIComponent(StationId)}/faults`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ Description }),
  });
  const body = await response.json();
  return response.ok ? `Thank you. That is fault ${body.faultId}.` : body.ErrorMessage;
}

element('fault').addEventListener('submit', async (event) => {
  event.preventDefault();
  const button = event.target.querySelector('button');
  element('outcome').textContent = '';
  button.disabled = true;
  element('outcome').textContent = await reportFault(Object.fromEntries(new FormData(event.target))).catch(
    () => 'Spokes does not answer, so the fault may not have been reported.',
  );
  button.disabled = false;
});

const me = await fetch('auth/me');
element(me.ok ? 'signed-in' : 'signed-out').hidden = false;
if (me.ok) {
  const { username, role } = await me.json();
  element('who').textContent = `Signed in as ${username}, role ${role}`;
  await showStations();
}
