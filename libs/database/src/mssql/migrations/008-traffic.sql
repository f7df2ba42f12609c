-- What each instance served since its last row, for the console's charts. Minutes are counted from 1970.
CREATE TABLE Procgate.TrafficSample (
  TrafficSampleId bigint IDENTITY NOT NULL CONSTRAINT PK_TrafficSample PRIMARY KEY,
  MinuteNumber    int NOT NULL,
  Answered        int NOT NULL,
  Refused         int NOT NULL,
  Failed          int NOT NULL
);
CREATE INDEX IX_TrafficSample_MinuteNumber ON Procgate.TrafficSample (MinuteNumber);
