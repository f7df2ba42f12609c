import { chromium } from 'playwright-core';
import { findProgram } from './programs.js';

/** The headless shell comes first, since it draws no window around each page. */
export const CHROMIUM =
  process.env.TEST_CHROMIUM ??
  findProgram('chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome');

export const launchBrowser = () =>
  chromium.launch({ executablePath: CHROMIUM, args: ['--disable-quic', '--disable-gpu'] });
