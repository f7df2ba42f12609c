import { NativeSelect, Stack } from '@mantine/core';
import { useState } from 'react';
import { route, withQuery } from '../../api/client.js';
import { useApi } from '../../api/hooks.js';
import { Loaded, Notice } from '../../parts/states.js';
import { OverloadTrial } from './overload-trial.js';
import type { MethodName, RequestForm } from './request.js';

/** Of the dialog, which has to hold a grid. */
export const TRIAL_WIDTH = '60rem';

function Overloads({ method, form }: { method: MethodName; form: RequestForm }) {
  const identities = form.overloads.map(({ identity }) => identity ?? '');
  // By its identity, so that no other takes its place if the routine or the definition is changed meanwhile.
  const [chosen, choose] = useState(identities[0] ?? '');
  const overload = form.overloads[identities.indexOf(chosen)];
  return (
    <Stack gap="sm">
      <code className="address">
        {method.verb} /ws/{method.api}/{method.version}
        {form.path}
      </code>
      {!overload && <Notice tone="wary">The method no longer runs {chosen}. Choose what to try.</Notice>}
      {(identities.length > 1 || !overload) && (
        <NativeSelect
          label="Overload"
          className="mono"
          data={overload ? identities : [{ value: chosen, label: '', disabled: true }, ...identities]}
          value={chosen}
          onChange={({ currentTarget }) => choose(currentTarget.value)}
        />
      )}
      {overload && <OverloadTrial key={chosen} method={method} form={form} overload={overload} />}
    </Stack>
  );
}

export function TryPublished({ api, version, method, verb }: MethodName) {
  const path = withQuery(route`/api/admin/apis/${api}/request-form`, { version, method, verb });
  return (
    <Loaded query={useApi<RequestForm>(path, false)}>
      {(form) => <Overloads key={path} method={{ api, version, method, verb }} form={form} />}
    </Loaded>
  );
}
