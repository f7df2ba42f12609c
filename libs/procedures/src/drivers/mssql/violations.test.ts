import { expect, test } from 'vitest';
import { toRaised } from './failure.js';

// Babelfish words these errors as PostgreSQL does, so SQL Server's own wording is tried here.
test.each([
  [
    2627,
    "Violation of PRIMARY KEY constraint 'PK_Seat'. Cannot insert duplicate key in object 'dbo.Seat'. The duplicate key value is ('secret').",
    { kind: 'unique', of: 'PK_Seat' },
  ],
  [
    2601,
    "Cannot insert duplicate key row in object 'dbo.Seat' with unique index 'IX_Label'. The duplicate key value is (secret).",
    { kind: 'unique', of: 'IX_Label' },
  ],
  [
    547,
    `The DELETE statement conflicted with the REFERENCE constraint "FK CHECK". The conflict occurred in database "Shop", table "dbo.Ticket", column 'SeatId'.`,
    { kind: 'foreign key', of: 'FK CHECK' },
  ],
  [
    547,
    `The INSERT statement conflicted with the CHECK constraint "CK_Price". The conflict occurred in database "Shop", table "dbo.Seat", column 'Price'.`,
    { kind: 'check', of: 'CK_Price' },
  ],
  [
    515,
    "Cannot insert the value NULL into column 'Label', table 'Shop.dbo.Seat'; column does not allow nulls. INSERT fails.",
    { kind: 'not null', of: 'Label' },
  ],
  [245, "Conversion failed when converting the varchar value 'secret' to data type int.", undefined],
])('error %i is read for its kind and its name: %#', (number, message, violation) => {
  expect(toRaised({ number, message })).toEqual({ code: String(number), message, isOwn: false, violation });
});
