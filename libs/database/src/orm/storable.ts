/** Text that either engine can store. */
export const storable = (text: string): string => text.toWellFormed().replaceAll('\0', '\uFFFD');
