import { useApi } from '../api/hooks.js';
import type { Findings, Status } from '../api/types.js';

const DAY_MS = 86_400_000;

export const WARNING_DAYS = 30;
export const URGENT_DAYS = 7;

export const useFindings = () => useApi<Findings>('/api/admin/mismatches');

/** `now` is when the status was fetched. */
export const expiringOf = ({ certificates }: Status, now: number, withinDays: number) =>
  certificates
    .map((certificate) => ({
      ...certificate,
      daysLeft: Math.floor((Date.parse(certificate.expiresAt) - now) / DAY_MS),
    }))
    .filter(({ daysLeft }) => daysLeft < withinDays);
