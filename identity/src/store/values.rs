//! Converts the crate's types to and from SQL columns.

use serde::de::DeserializeOwned;
use sqlx::{
    Any, Database, Decode, Encode, Type,
    any::{AnyTypeInfo, AnyValueRef},
    encode::IsNull,
    error::BoxDynError,
};

use crate::{
    Digest, Id, Timestamp,
    access::Role,
    account::Status,
    session::Strength,
    webhook::{DeliveryStatus, Format},
};

macro_rules! column {
    ($type:ty as $stored:ty, $to_stored:expr, $from_stored:expr) => {
        impl Type<Any> for $type {
            fn type_info() -> AnyTypeInfo {
                <$stored as Type<Any>>::type_info()
            }

            fn compatible(found: &AnyTypeInfo) -> bool {
                <$stored as Type<Any>>::compatible(found)
            }
        }

        impl Encode<'_, Any> for $type {
            fn encode_by_ref(
                &self,
                buffer: &mut <Any as Database>::ArgumentBuffer,
            ) -> Result<IsNull, BoxDynError> {
                let to_stored: fn(&Self) -> $stored = $to_stored;
                Encode::<Any>::encode(to_stored(self), buffer)
            }
        }

        impl Decode<'_, Any> for $type {
            fn decode(value: AnyValueRef<'_>) -> Result<Self, BoxDynError> {
                let from_stored: fn($stored) -> Result<Self, BoxDynError> = $from_stored;
                from_stored(Decode::<Any>::decode(value)?)
            }
        }
    };
}

macro_rules! text_columns {
    ($($type:ty),*) => {
        $(column!($type as String, ToString::to_string, |text| Ok(text.parse()?));)*
    };
}

text_columns!(Id, Strength, Role, Status, Format, DeliveryStatus);
column!(Timestamp as i64, |time| time.0, |millis| Ok(Timestamp(millis)));
column!(Digest as Vec<u8>, |digest| digest.0.to_vec(), |bytes| Ok(Digest(bytes[..].try_into()?)));

/// Reads a TEXT column that holds JSON.
pub(crate) struct Json<T>(pub(crate) T);

impl<T> Type<Any> for Json<T> {
    fn type_info() -> AnyTypeInfo {
        <String as Type<Any>>::type_info()
    }
}

impl<T: DeserializeOwned> Decode<'_, Any> for Json<T> {
    fn decode(value: AnyValueRef<'_>) -> Result<Self, BoxDynError> {
        Ok(Self(serde_json::from_str(&<String as Decode<Any>>::decode(value)?)?))
    }
}
