import { serveBare } from './bare-http.js';
import { query } from './pg-query.js';

serveBare(query);
