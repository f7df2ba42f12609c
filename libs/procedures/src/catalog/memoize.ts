const MAX_MEMOIZED_NAMES = 5000;

/** The same few names come with every call. The bound is for those that callers make up. */
export function memoized(toKey: (name: string) => string): typeof toKey {
  const keys = new Map<string, string>();
  return (name) => {
    let key = keys.get(name);
    if (key === undefined) {
      key = toKey(name);
      if (keys.size >= MAX_MEMOIZED_NAMES) keys.clear();
      if (name.length <= 128) keys.set(name, key);
    }
    return key;
  };
}

/** Works a value out once for each object, and keeps it for as long as the object lives. */
export function oncePer<Key extends object, Value>(compute: (key: Key) => Value): typeof compute {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}
