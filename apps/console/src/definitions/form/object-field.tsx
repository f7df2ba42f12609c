import { Button, Menu } from '@mantine/core';
import { useState } from 'react';
import { Hint } from '../../parts/page.js';
import { nameOf, startsWith, valueAt } from '../paths.js';
import { type ContainerProps, useEditing, useField } from './editing.js';
import { FieldGroup } from './field-group.js';
import { Inherited } from './inherited.js';
import { isLongText } from './scalar-field.js';
import { blankOf, labelOf, requiredOf, type Schema, shapeOf, simplified, variantsOf } from './schema.js';

/** A client's secrets are generated, never typed. */
const NOT_IN_FORM: Record<string, string[] | undefined> = { clients: ['secret', 'previousSecret'] };

function holdsOthers(schema: Schema): boolean {
  const shape = shapeOf(simplified(schema));
  return (
    shape === 'object' ||
    shape === 'record' ||
    shape === 'entries' ||
    (shape === 'union' && variantsOf(schema).some(({ properties }) => properties))
  );
}

/** Shows the keys that are required, set or commonly wanted. The rest wait in a menu. */
export function ObjectField({ Inner, ...props }: ContainerProps) {
  const { schema, path, parent, label } = props;
  const { section, about, problems, set } = useEditing();
  const { value } = useField(path);
  const isSet = (key: string) => valueAt(value, [key]) !== undefined;
  const all = Object.entries(schema.properties ?? {}).filter(
    ([key, { const: fixed }]) => fixed === undefined && !NOT_IN_FORM[section]?.includes(key),
  );
  // Remembered, so that a field does not vanish when its last character is deleted.
  const [added, setAdded] = useState(() => all.map(([key]) => key).filter(isSet));

  const required = requiredOf(schema, value);
  const isStanding = (key: string) => required.includes(key) || Boolean(about.shown[parent]?.includes(key));
  const isShown = (key: string) =>
    isStanding(key) ||
    added.includes(key) ||
    isSet(key) ||
    problems.some((problem) => startsWith(problem.path, [...path, key]));
  const shown = all
    .filter(([key]) => isShown(key))
    .sort(([, a], [, b]) => Number(holdsOthers(a)) - Number(holdsOthers(b)));
  const waiting = all.filter(([key]) => !isShown(key));

  const choose = (key: string, initial: unknown, keys: string[]) => {
    setAdded(keys);
    if (initial !== valueAt(value, [key])) set([...path, key], initial);
  };

  const fields = (list: typeof shown) =>
    list.map(([key, property]) => (
      <div key={key} className={holdsOthers(property) || isLongText(key) ? 'field whole' : 'field'}>
        <Inner
          schema={property}
          path={[...path, key]}
          parent={key}
          label={labelOf(key)}
          required={required.includes(key)}
        />
        {!isStanding(key) && (
          <button
            type="button"
            className="plain drop"
            aria-label={`Remove ${labelOf(key)}`}
            onClick={() =>
              choose(
                key,
                undefined,
                added.filter((other) => other !== key),
              )
            }
          >
            Remove
          </button>
        )}
      </div>
    ));

  return (
    <FieldGroup {...props}>
      <div className={label ? 'fields nested' : 'fields'}>
        {fields(shown)}
        <Inherited path={path} />
        {waiting.length > 0 && (
          <div className="whole">
            <Menu
              position="bottom-start"
              // In a portal, the menu would stand outside the landmarks of the page.
              withinPortal={false}
              // A field above may grow late and push the button out of the window.
              hideDetached={false}
              withInitialFocusPlaceholder={false}
              transitionProps={{ duration: 0 }}
            >
              <Menu.Target>
                <Button variant="subtle" size="compact-xs">
                  + Add an option{path.length > 0 && ` to ${label || nameOf(path)}`}
                </Button>
              </Menu.Target>
              <Menu.Dropdown mah={360} maw="min(460px, 94vw)" className="options">
                {waiting.map(([key, property]) => (
                  <Menu.Item
                    key={key}
                    py={4}
                    tabIndex={0}
                    onClick={() => choose(key, blankOf(property), [...added, key])}
                  >
                    {labelOf(key)}
                    <Hint>{property.description}</Hint>
                  </Menu.Item>
                ))}
              </Menu.Dropdown>
            </Menu>
          </div>
        )}
      </div>
    </FieldGroup>
  );
}
