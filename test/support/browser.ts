import { chromium } from 'playwright-core';
import { findProgram } from './programs.js';

export const CHROMIUM =
  process.env.TEST_CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome');

export const launchBrowser = () =>
  chromium.launch({ executablePath: CHROMIUM, args: ['--disable-quic', '--disable-gpu'] });
