/** A reply that cannot become tables. The message goes to `StoreError`. */
export class UnreadableReply extends Error {}
