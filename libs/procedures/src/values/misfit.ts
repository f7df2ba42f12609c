/** What is wrong with a value, in words that follow its name. */
export class Misfit extends Error {}
