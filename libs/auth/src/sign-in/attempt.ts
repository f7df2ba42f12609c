import { randomInt } from 'node:crypto';
import type { Request, Response } from 'express';

/** One request's part in a sign-in. The steps fill in what they learn, for the log and for the page. */
export interface Attempt {
  readonly request: Request;
  readonly response: Response;
  readonly provider: string;
  /** What a refused person quotes to the administrator. */
  readonly reference: string;
  returnTo?: string;
  subject?: string;
  userId?: number;
  username?: string;
  /** An administrator is trying the provider, and may see the exact reason. */
  isTest?: boolean;
}

// No letters that are mistaken for digits, since a reference may be read out on the telephone.
const ALPHABET = '23456789ABCDEFGHJKMNPQRSTVWXYZ';
const fourCharacters = () => Array.from({ length: 4 }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');

export const newReference = (): string => Array.from({ length: 3 }, fourCharacters).join('-');
