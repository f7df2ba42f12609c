export interface Imported {
  baseUrl?: string;
  soap?: { wsdl: string; version: string; files?: Record<string, string> };
  methods: Record<string, object>;
  /** The operations that have no method, each with why. */
  leftOut: { operation: string; reason: string }[];
}

/** The other files of a description, by name. */
export type Files = Record<string, string>;
