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

element('fault').addEventListener('submit', async (event) => {
  event.preventDefault();
  const { StationId, Description } = Object.fromEntries(new FormData(event.target));
  const response = await fetch(`ws/spokes/v1/stations/${encodeURIComponent(StationId)}/faults`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ Description }),
  });
  const body = await response.json();
  element('outcome').textContent = response.ok
    ? `Thank you. That is fault ${body.faultId}.`
    : body.ErrorMessage;
});

const me = await fetch('auth/me');
element(me.ok ? 'signed-in' : 'signed-out').hidden = false;
if (me.ok) {
  const { username, role } = await me.json();
  element('who').textContent = `Signed in as ${username}, role ${role}`;
  await showStations();
}
